import { useId, useState } from "react";
import { Field } from "../../ui";

interface ModelPickerProps {
  value: string;
  onChange(model: string): void;
  /** The request for the provider's list. */
  models: { data?: string[]; error?: string; loading: boolean };
  /** Why there is no list yet. */
  hint?: string;
}

/** Takes any model's name, and shows those that the provider lists. Typing narrows them. */
export function ModelPicker({ value, onChange, models, hint }: ModelPickerProps) {
  const group = useId();
  const [search, setSearch] = useState("");
  const listed = models.data ?? [];
  const matches = listed.filter((model) => model.toLowerCase().includes(search));

  let note = hint;
  if (models.error) note = `No list of models: ${models.error}`;
  else if (models.loading) note = "Asking for the list of models…";
  else if (listed.length) note = "It is not on the provider's list, but may still work.";
  else if (models.data) note = "No model is listed there. Type the name of one.";

  return (
    <div className="field">
      <Field label="Model">
        <input
          className="input"
          name="config.model"
          value={value}
          autoComplete="off"
          spellCheck={false}
          required
          onChange={({ target }) => {
            setSearch(target.value.trim().toLowerCase());
            onChange(target.value);
          }}
        />
      </Field>
      {matches.length ? (
        <div className="model-list" role="radiogroup" aria-label="Listed by the provider">
          {matches.map((model) => (
            <label key={model}>
              <input
                type="radio"
                name={group}
                checked={model === value}
                onChange={() => onChange(model)}
              />
              <span className="truncate" title={model}>
                {model}
              </span>
            </label>
          ))}
        </div>
      ) : (
        <p className={`model-list ${models.error ? "field-error" : "field-hint"}`} role="status">
          {note}
        </p>
      )}
    </div>
  );
}
