import { Field } from "../../ui";
import { Rows } from "../parts";
import type { PastedSecrets } from "./pasted";
import { SecretPicker } from "./SecretPicker";

interface SecretsFieldProps {
  name: string;
  label: string;
  hint?: string;
  /** The ids of secrets, by environment variable. */
  defaultValue?: Record<string, string>;
}

/** The secrets that a program gets, each in an environment variable. */
export function SecretsField({ defaultValue = {}, ...list }: SecretsFieldProps) {
  return (
    <Rows {...list} noun="secret" stored={Object.entries(defaultValue)}>
      {(prefix, row) => (
        <>
          <Field label="Variable">
            <input
              className="input mono"
              name={`${prefix}.variable`}
              defaultValue={row?.[0]}
              placeholder="API_TOKEN"
              pattern="[A-Za-z_][A-Za-z0-9_]*"
              title="Letters, digits and underscores, starting with no digit"
              autoComplete="off"
              // biome-ignore lint/a11y/noAutofocus: the user has just asked for this row
              autoFocus={!row}
              required
            />
          </Field>
          <SecretPicker name={`${prefix}.secret`} label="Value" defaultValue={row?.[1]} required />
        </>
      )}
    </Rows>
  );
}

export function readSecrets(form: FormData, name: string, pasted: PastedSecrets) {
  const secrets = new Map<string, string | null>();
  for (const prefix of form.getAll(name)) {
    const variable = String(form.get(`${prefix}.variable`));
    if (secrets.has(variable)) throw new Error(`The variable ${variable} is listed twice.`);
    secrets.set(variable, pasted.read(`${prefix}.secret`, variable.replaceAll("_", " ")));
  }
  return Object.fromEntries(secrets);
}
