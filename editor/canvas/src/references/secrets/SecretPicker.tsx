import { useId, useState } from "react";
import { flushSync } from "react-dom";
import { canChange } from "../permissions";
import { useReferences } from "../records";
import { SecretInput } from "./SecretInput";

/** A stored secret's id, a pasted value, or both when the value is to replace the stored one. */
export interface SecretChoice {
  id: string;
  value: string;
}

interface SecretPickerProps {
  /** What `PastedSecrets.read` takes to find the choice in the form. */
  name: string;
  label: string;
  hint?: string;
  defaultValue?: string;
  required?: boolean;
  onChange?(choice: SecretChoice): void;
}

/** Takes a pasted secret, or one that is stored. Nothing is stored until its form is. */
export function SecretPicker(props: SecretPickerProps) {
  const { name, label, hint, defaultValue = "", required, onChange } = props;
  const id = useId();
  const { records } = useReferences("secret");
  const [choice, setChoice] = useState<SecretChoice>({ id: defaultValue, value: "" });
  const [replacing, setReplacing] = useState(false);
  const stored = records?.get(choice.id);
  const isLost = Boolean(choice.id && records && !stored?.is_readable);
  const takesValue = !choice.id || replacing || isLost;

  function change(next: SecretChoice) {
    setChoice(next);
    onChange?.({ ...next, value: next.value.trim() });
  }

  function replace() {
    flushSync(() => setReplacing(true));
    document.getElementById(id)?.focus();
  }

  let note = hint;
  if (isLost)
    note = `This server has no value for “${choice.id}” that it can read. Paste it again.`;
  else if (replacing) note = `This replaces “${choice.id}” for everything that uses it.`;
  else if (choice.id) note = "It is stored encrypted, and is never shown again.";
  const labelled = { id, "aria-describedby": note ? `${id}-note` : undefined };

  return (
    <div className="field">
      <label className="field-label" htmlFor={id}>
        {label}
      </label>
      <div className="reference-row">
        {takesValue && (
          <SecretInput
            {...labelled}
            name={`${name}.value`}
            placeholder="Paste it here"
            required={required && !choice.id}
            value={choice.value}
            onChange={({ target }) => change({ ...choice, value: target.value })}
          />
        )}
        {Boolean(choice.id || records?.size) && (
          <select
            className="input secret-select"
            {...(takesValue ? { "aria-label": "Stored secret" } : labelled)}
            name={name}
            value={choice.id}
            onChange={({ target }) => {
              setReplacing(false);
              change({ id: target.value, value: "" });
            }}
          >
            <option value="">{choice.id ? "None, or a new one" : "Or a stored one"}</option>
            {choice.id && !stored && <option>{choice.id}</option>}
            {[...(records?.values() ?? [])].map((secret) => (
              <option key={secret.id} value={secret.id}>
                {secret.name}
              </option>
            ))}
          </select>
        )}
        {!takesValue && canChange("secret") && (
          <button type="button" className="btn" onClick={replace}>
            Replace
          </button>
        )}
      </div>
      {note && (
        <p id={`${id}-note`} className={isLost ? "field-error" : "field-hint"}>
          {note}
        </p>
      )}
    </div>
  );
}
