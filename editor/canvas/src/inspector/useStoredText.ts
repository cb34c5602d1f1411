import { useEffect, useEffectEvent, useId, useRef, useState } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { isEditable } from "../editor/state";
import { randomId } from "../model/ids";

export interface StoredTextOptions {
  label: string;
  value: string;
  required?: boolean;
  /** Stored on leaving the field, for values that are wrong while half typed. */
  whole?: boolean;
  /** Throws to say what is wrong with the text. */
  onCommit(text: string, options: EditOptions): void;
}

interface Typed {
  text: string;
  /** The value that this text stands for. When the field has another, someone else changed it. */
  over: string;
}

/** Each keystroke is an edit, so nothing waits in the field to be lost; one visit is one undo. */
export function useStoredText({ label, value, required, whole, onCommit }: StoredTextOptions) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const [typed, setTyped] = useState<Typed | null>(null);
  const [error, setError] = useState<string>();
  const name = useId();
  const stored = value.trim();
  const gesture = useRef(randomId());
  const latest = useRef({ text: "", isEdit: true });
  if (typed && typed.over !== stored && !error) setTyped(null);
  const text = typed?.text ?? value;
  useTypingFlag(text.trim() !== stored);

  // The panel can move on without the field's being left, or before its error has been read.
  const removed = useEffectEvent(() => {
    if (!typed || latest.current.isEdit) return;
    const problem = error ?? commit(text);
    if (problem) editor.refuse(`change the ${label.toLowerCase()}`, problem);
  });
  useEffect(() => () => removed(), []);

  /** Makes the text an edit, or else returns what is wrong with it. */
  function commit(wanted: string): string | undefined {
    function onRefused(detail: string) {
      // What has been typed since is judged by itself.
      if (latest.current.text.trim() !== wanted.trim()) return true;
      latest.current.isEdit = false;
      setError(detail);
      setTyped({ text: wanted, over: stored });
      // The inspector may have moved on to another step, and then a notice has to say it.
      return document.getElementsByName(name).length > 0;
    }
    try {
      if (required && !wanted.trim()) throw new Error(`${label} cannot be empty.`);
      if (wanted.trim() !== stored)
        onCommit(wanted.trim(), { gesture: gesture.current, onRefused });
      latest.current.isEdit = true;
    } catch (problem) {
      const { message } = problem as Error;
      setError(message);
      return message;
    }
  }

  function change(wanted: string) {
    setError(undefined);
    latest.current = { text: wanted, isEdit: false };
    if (!whole) commit(wanted);
    setTyped({ text: wanted, over: latest.current.isEdit ? wanted.trim() : stored });
  }

  /** Ends a visit to the field. */
  function finish() {
    if (whole && typed && !error) {
      const problem = commit(text);
      if (!problem) setTyped(null);
    }
    if (required && !text.trim()) {
      setTyped(null);
      setError(undefined);
    }
    gesture.current = randomId();
  }

  return { control: { name, value: text, readOnly: !editable }, error, change, finish };
}

/** Keeps the page from saying "Stored" while a field holds text that is not. */
function useTypingFlag(typing: boolean): void {
  const { store } = useEditor();
  const id = useId();
  useEffect(() => {
    if (!typing) return;
    store.setState((state) => ({ typing: new Set(state.typing).add(id) }));
    return () =>
      store.setState((state) => ({
        typing: new Set([...state.typing].filter((each) => each !== id)),
      }));
  }, [store, id, typing]);
}
