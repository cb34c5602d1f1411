import { useState } from "react";
import { api, can } from "../api";
import { SecretPicker } from "../references";
import { refresh } from "../references/records";
import { PastedSecrets } from "../references/secrets/pasted";
import { Field, FormDialog } from "../ui";
import type { Trigger } from "./useTriggers";

interface WebhookDialogProps {
  /** Of this webhook. */
  path: string;
  trigger: Trigger;
  onClose(): void;
}

export function WebhookDialog({ path, trigger, onClose }: WebhookDialogProps) {
  const [isSigned, setSigned] = useState(Boolean(trigger.secret_id));
  const maySign = can("agents.edit_commands");

  async function save(form: FormData) {
    const name = form.get("name");
    const pasted = new PastedSecrets(form);
    const secret_id = maySign ? pasted.read("secret", `${name || "webhook"} signing`) : undefined;
    const signature_header = form.get("signature_header") ?? undefined;
    await api.patch(path, { name, secret_id, signature_header, ...pasted.fields() });
    if (secret_id) await refresh("secret");
  }

  return (
    <FormDialog title="Edit the webhook" submitLabel="Save" onClose={onClose} onSubmit={save}>
      <Field label="Name (optional)" hint="Shown on the runs that it starts.">
        <input className="input" name="name" maxLength={100} defaultValue={trigger.name} />
      </Field>
      {maySign ? (
        <SecretPicker
          name="secret"
          label="Signing secret (optional)"
          hint="With one, only requests that are signed with it start a run."
          defaultValue={trigger.secret_id ?? undefined}
          onChange={({ id, value }) => setSigned(Boolean(id || value))}
        />
      ) : (
        <p className="muted">Only an administrator can change whether requests must be signed.</p>
      )}
      {isSigned && (
        <Field label="Signature header" hint="It holds sha256= and the body’s HMAC-SHA256, in hex.">
          <input
            className="input"
            name="signature_header"
            required
            defaultValue={trigger.signature_header}
          />
        </Field>
      )}
    </FormDialog>
  );
}
