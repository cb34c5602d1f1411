import { fieldOf, type Setting, settingText } from "../settings/settings";
import { Control, Field } from "../ui";
import type { Reference } from "./records";
import { SecretPicker } from "./secrets/SecretPicker";
import { SecretsField } from "./secrets/SecretsField";

export const fieldName = ({ key }: Setting) => `config.${key}`;

/** The field for one setting of an agent's type. */
export function AgentSetting({ setting, record }: { setting: Setting; record?: Reference }) {
  const { label, help: hint, kind, required } = setting;
  const name = fieldName(setting);
  const stored = record?.config?.[setting.key];
  if (kind === "secret") {
    return <SecretPicker {...{ name, label, hint, required }} defaultValue={stored as string} />;
  }
  if (kind === "secrets") {
    return (
      <SecretsField {...{ name, label, hint }} defaultValue={stored as Record<string, string>} />
    );
  }
  const { rows, mono, options, placeholder } = fieldOf(setting);
  return (
    <Field label={label} hint={hint}>
      <Control
        {...{ name, required, rows, mono, options, placeholder }}
        defaultValue={settingText(setting, stored)}
      />
    </Field>
  );
}
