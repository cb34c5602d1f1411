import { create } from "zustand";

/** The note whose text, or the group whose name, is being typed on the canvas. */
export const useEditing = create<{ noteId?: string; groupId?: string }>(() => ({}));

export const startEditing = (what: { noteId: string } | { groupId: string }) =>
  useEditing.setState(what, true);

export const stopEditing = () => useEditing.setState({}, true);
