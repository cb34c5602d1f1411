import { recordsOf } from "../records";
import { freeId, slugOf } from "../slug";

interface SecretValue {
  id: string;
  value: string;
  replace: boolean;
}

/** Gathers what was pasted into a form, which the server stores with the record or not at all. */
export class PastedSecrets {
  private readonly form: FormData;
  private readonly values = new Map<string, SecretValue>();

  constructor(form: FormData) {
    this.form = form;
  }

  /** The id of the secret in a `SecretPicker`, or null. A new one is named after `purpose`. */
  read(name: string, purpose: string): string | null {
    const chosen = String(this.form.get(name) ?? "");
    const value = String(this.form.get(`${name}.value`) ?? "");
    if (!value.trim()) return chosen || null;
    const taken = new Set([...recordsOf("secret").keys(), ...this.values.keys()]);
    const id = chosen || freeId(slugOf(purpose) || "secret", taken);
    this.values.set(id, { id, value, replace: Boolean(chosen) });
    return id;
  }

  /** To send beside the record's own fields, once every picker has been read. */
  fields(): { secret_values?: SecretValue[] } {
    return this.values.size ? { secret_values: [...this.values.values()] } : {};
  }
}
