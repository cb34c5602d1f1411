import { type ReactNode, useId } from "react";

interface ChoicesProps<T> {
  legend: ReactNode;
  choices: { value: T; label: string; disabled?: boolean }[];
  value: T;
  onChange(value: T): void;
}

/** Which draft or version to run. */
export function Choices<T>({ legend, choices, value, onChange }: ChoicesProps<T>) {
  const name = useId();
  return (
    <fieldset className="run-choices notice">
      <legend>{legend}</legend>
      {choices.map((choice) => (
        <label key={choice.label}>
          <input
            type="radio"
            name={name}
            checked={choice.value === value}
            disabled={choice.disabled}
            onChange={() => onChange(choice.value)}
          />
          {choice.label}
        </label>
      ))}
    </fieldset>
  );
}
