import { Plus, X } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";

export function AppliesAtOnce() {
  return (
    <p className="notice" data-tone="info">
      A change applies at once to every pipeline that uses it, saved versions too.
    </p>
  );
}

export function MoreSettings({ children }: { children: ReactNode }) {
  return (
    <details className="more-settings">
      <summary>More settings</summary>
      <div className="stack">{children}</div>
    </details>
  );
}

interface RowsProps<Row> {
  /** `form.getAll(name)` gives the prefix of each row's own fields. */
  name: string;
  label: string;
  hint?: string;
  /** What one row is: "header". */
  noun: string;
  stored: Row[];
  /** `row` is undefined in a row that has just been added. */
  children(prefix: string, row?: Row): ReactNode;
}

/** A list in a form, to which rows can be added. */
export function Rows<Row>({ name, label, hint, noun, stored, children }: RowsProps<Row>) {
  const [keys, setKeys] = useState(() => [...stored.keys()]);
  const nextKey = useRef(stored.length);
  const adder = useRef<HTMLButtonElement>(null);

  function remove(key: number) {
    setKeys(keys.filter((other) => other !== key));
    adder.current?.focus();
  }

  return (
    <fieldset className="field reference-group">
      <legend className="field-label">{label}</legend>
      {hint && <p className="field-hint">{hint}</p>}
      {keys.map((key, index) => (
        <fieldset key={key} className="reference-item" aria-label={`${noun} ${index + 1}`}>
          <input type="hidden" name={name} value={`${name}.${key}`} />
          {children(`${name}.${key}`, stored[key])}
          <button
            type="button"
            className="btn btn-ghost btn-icon"
            aria-label={`Remove ${noun} ${index + 1}`}
            onClick={() => remove(key)}
          >
            <X />
          </button>
        </fieldset>
      ))}
      <button
        ref={adder}
        type="button"
        className="btn btn-small reference-add"
        onClick={() => setKeys([...keys, nextKey.current++])}
      >
        <Plus /> Add a {noun}
      </button>
    </fieldset>
  );
}
