import { type ChangeEvent, useEffect, useRef } from "react";
import { Control, type ControlLook, Field } from "../ui";
import type { Entry, Inputs } from "./useInputs";
import { labelOf } from "./values";
import "./inputs.css";

export { useInputs } from "./useInputs";

const YES_OR_NO = [
  { value: "", label: "" },
  { value: "true", label: "Yes" },
  { value: "false", label: "No" },
];

const LOOKS: Record<string, ControlLook & { hint?: string; inputMode?: "decimal" }> = {
  text: { rows: 1 },
  number: { inputMode: "decimal" },
  boolean: { options: YES_OR_NO },
  list: { rows: 3, hint: "One item a line." },
  object: { rows: 3, mono: true, hint: 'JSON, such as {"id": 7}.' },
};

interface InputsFormProps {
  inputs: Inputs;
  /** Shown under the one text area of a pipeline that declares no fields. */
  hint?: string;
}

/** A control for each declared field. It goes inside a form, whose state `useInputs` holds. */
export function InputsForm({ inputs: { declared, entries, setText }, hint }: InputsFormProps) {
  const box = useRef<HTMLDivElement>(null);
  const refused = entries.find(({ error }) => error)?.name;
  useEffect(() => {
    if (refused) box.current?.querySelector<HTMLElement>("[aria-invalid]")?.focus();
  }, [refused]);

  function draw({ name, type, optional, text, error }: Entry) {
    const { hint: note, ...look } = (declared && LOOKS[type]) || { rows: 5, hint };
    const label = labelOf(name) + (optional ? " (optional)" : "");
    const change = ({ target }: ChangeEvent<HTMLInputElement>) => setText(name, target.value);
    return (
      <Field key={name} label={label} hint={note} error={error}>
        <Control {...look} value={text} onChange={change} />
      </Field>
    );
  }

  if (!entries.length) return null;
  return (
    <div ref={box} className="inputs-form">
      {entries.map(draw)}
    </div>
  );
}
