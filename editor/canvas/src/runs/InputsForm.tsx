import { type ChangeEvent, useEffect, useRef } from "react";
import type { FieldType } from "../model/types";
import { Control, type ControlLook, Field } from "../ui";
import type { Entries, Entry } from "./useInputs";

export { useInputs } from "./useInputs";

const UNCHOSEN = { value: "", label: "" };

const LOOKS: Record<FieldType, ControlLook & { hint?: string; inputMode?: "decimal" }> = {
  text: { rows: 1 },
  number: { inputMode: "decimal", hint: "A number." },
  boolean: {
    options: [UNCHOSEN, { value: "true", label: "Yes" }, { value: "false", label: "No" }],
  },
  list: { rows: 3, hint: "One item a line, or a JSON list." },
  object: { rows: 3, mono: true, hint: 'JSON, such as {"id": 7}.' },
};

interface InputsFormProps {
  inputs: Pick<Entries<unknown>, "entries" | "setText">;
  /** Shown under the one text area of a pipeline that declares no fields. */
  hint?: string;
  /** What is typed outlives the form, so a dialog need not ask before it closes. */
  remembered?: boolean;
}

/** A control for each field. It goes inside a form, whose state `useInputs` or `useEntries` holds. */
export function InputsForm({ inputs: { entries, setText }, hint, remembered }: InputsFormProps) {
  const box = useRef<HTMLDivElement>(null);
  const refused = entries.find(({ error }) => error)?.path;
  useEffect(() => {
    if (refused) box.current?.querySelector<HTMLElement>("[aria-invalid]")?.focus();
  }, [refused]);

  function draw(entry: Entry) {
    const { path, label, optional, choices, text, error } = entry;
    const { hint: typeHint, rows, options, ...look } = LOOKS[entry.type];
    return (
      <Field
        key={path}
        label={optional ? `${label} (optional)` : label}
        hint={entry.hint ?? (path === "input" ? hint : typeHint)}
        error={error}
      >
        <Control
          {...look}
          rows={entry.rows ?? rows}
          options={
            choices ? [UNCHOSEN, ...choices.map((value) => ({ value, label: value }))] : options
          }
          value={text}
          data-remembered={remembered}
          onChange={({ target }: ChangeEvent<HTMLInputElement>) => setText(path, target.value)}
        />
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
