import { useEffect } from "react";
import { create } from "zustand";
import { focusBanners } from "../commands/focus";
import { useEditor } from "../editor/context";

/** The note whose text, or the group whose name, is being typed on the canvas. */
export const useEditing = create<{ noteId?: string; groupId?: string }>(() => ({}));

export const startEditing = (what: { noteId: string } | { groupId: string }) =>
  useEditing.setState(what, true);

export const stopEditing = () => useEditing.setState({}, true);

/** Says so when a colleague removes the note or the group from under the field of this name. */
export function useRemovalNotice(table: "notes" | "groups", id: string, fieldName: string): void {
  const editor = useEditor();
  useEffect(
    () =>
      editor.onMessage(() => {
        const isTypedIn = document.activeElement?.getAttribute("name") === fieldName;
        if (editor.state.shown[table].has(id) || !isTypedIn) return;
        const what = table === "notes" ? "note" : "group";
        editor.refuse(`go on editing the ${what}`, "Someone else has removed it.");
        focusBanners();
        stopEditing();
      }),
    [editor, table, id, fieldName],
  );
}
