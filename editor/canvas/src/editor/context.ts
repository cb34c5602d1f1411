import { createContext, use, useEffect, useId } from "react";
import { useStore } from "zustand";
import type { Editor } from "./editor";
import type { EditorState, Overlay } from "./state";

export const EditorContext = createContext<Editor | null>(null);

export function useEditor(): Editor {
  const editor = use(EditorContext);
  if (!editor) throw new Error("useEditor needs an EditorContext above it");
  return editor;
}

/** The selector must return something that is in the state, or a primitive: never a new object. */
export function useEditorState<T>(selector: (state: EditorState) => T): T {
  return useStore(useEditor().store, selector);
}

/** Draws `overlay`, which should be memoised, for as long as the component is mounted. */
export function useOverlay(overlay: Overlay | null, priority = 0): void {
  const { stage } = useEditor();
  const owner = useId();
  useEffect(() => stage.setOverlay(owner, overlay, priority), [stage, owner, overlay, priority]);
  useEffect(() => () => stage.setOverlay(owner, null), [stage, owner]);
}
