import { type KeyboardEvent, useEffect, useId, useRef, useState } from "react";
import { focusCanvas } from "../commands/focus";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { isEditable } from "../editor/state";
import { randomId } from "../model/ids";
import { Field } from "../ui";

export interface TextFieldProps {
  label: string;
  value: string;
  hint?: string;
  placeholder?: string;
  rows?: number;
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
export function TextField({
  label,
  value,
  hint,
  placeholder,
  rows,
  required,
  whole,
  onCommit,
}: TextFieldProps) {
  const editable = useEditorState(isEditable);
  const [typed, setTyped] = useState<Typed | null>(null);
  const [error, setError] = useState<string>();
  const name = useId();
  const stored = value.trim();
  const gesture = useRef(randomId());
  if (typed && typed.over !== stored && !error) setTyped(null);
  const text = typed?.text ?? value;
  useTypingFlag(text.trim() !== stored && !error);

  function commit(wanted: string): boolean {
    function onRefused(detail: string) {
      setError(detail);
      setTyped({ text: wanted, over: stored });
      // The inspector may have moved on to another step, and then a notice has to say it.
      return document.getElementsByName(name).length > 0;
    }
    try {
      if (required && !wanted.trim()) throw new Error(`${label} cannot be empty.`);
      if (wanted.trim() !== stored)
        onCommit(wanted.trim(), { gesture: gesture.current, onRefused });
      return true;
    } catch (problem) {
      setError((problem as Error).message);
      return false;
    }
  }

  const control = {
    className: "input",
    name,
    value: text,
    placeholder,
    readOnly: !editable,
    autoComplete: "off",
    onChange({ target }: { target: { value: string } }) {
      setError(undefined);
      const committed = !whole && commit(target.value);
      setTyped({ text: target.value, over: committed ? target.value.trim() : stored });
    },
    onBlur() {
      if (whole && typed && !error && commit(text)) setTyped(null);
      if (required && !text.trim()) {
        setTyped(null);
        setError(undefined);
      }
      gesture.current = randomId();
    },
    onKeyDown(event: KeyboardEvent) {
      if (event.key !== "Enter" || rows || event.nativeEvent.isComposing) return;
      event.preventDefault();
      focusCanvas();
    },
  };

  return (
    <Field label={label} hint={hint} error={error}>
      {rows ? <textarea rows={rows} {...control} /> : <input {...control} />}
    </Field>
  );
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
