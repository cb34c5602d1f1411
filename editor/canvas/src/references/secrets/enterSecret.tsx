import { Field, FormDialog, openDialog } from "../../ui";
import { changeReference, createReference, recordsOf, refresh } from "../records";
import { SecretInput } from "./SecretInput";

/** Asks for the value of a secret that something names, but that is missing or unreadable. */
export function enterSecret(id: string): Promise<void> {
  async function store(form: FormData) {
    const value = String(form.get("value"));
    await refresh("secret");
    const stored = recordsOf("secret").get(id);
    if (stored) await changeReference("secret", stored, { value });
    else await createReference("secret", { id, value });
  }

  return openDialog((close) => (
    <FormDialog title={`Enter “${id}”`} submitLabel="Save key" onSubmit={store} onClose={close}>
      <Field label="Key" hint="It is stored encrypted, and everything that names it works at once.">
        <SecretInput name="value" placeholder="Paste it here" required />
      </Field>
    </FormDialog>
  ));
}
