import type { KeyboardEvent } from "react";
import { focusCanvas } from "../commands/focus";
import { Control, type ControlLook, Field } from "../ui";
import { type StoredTextOptions, useStoredText } from "./useStoredText";

export interface TextFieldProps extends ControlLook, StoredTextOptions {
  hint?: string;
  placeholder?: string;
  hideLabel?: boolean;
  /** Enter stores the text and keeps the keyboard here, where it would go back to the canvas. */
  staysOnEnter?: boolean;
  onLeave?(): void;
}

export function TextField(props: TextFieldProps) {
  const { label, hint, hideLabel, staysOnEnter, onLeave, rows, options, mono, placeholder } = props;
  const { control, error, change, finish } = useStoredText(props);

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Enter" || rows || options) return;
    event.preventDefault();
    if (staysOnEnter) finish();
    else focusCanvas();
  }

  return (
    <Field {...{ label, hint, error, hideLabel }}>
      <Control
        {...control}
        {...{ rows, options, mono, placeholder, onKeyDown }}
        onChange={({ target }) => change(target.value)}
        onBlur={() => {
          finish();
          onLeave?.();
        }}
      />
    </Field>
  );
}
