import { settingText, settingValue } from "../settings/settings";
import { fieldName } from "./AgentSetting";
import { agentTypeNamed, type Reference } from "./records";
import { PastedSecrets } from "./secrets/pasted";
import { readSecrets } from "./secrets/SecretsField";

/** An agent's type and config, with any secret that was pasted for it. */
export function readAgentConfig(form: FormData, record?: Reference) {
  const agent_type = String(form.get("agent_type"));
  const config = agent_type === record?.agent_type ? { ...record.config } : {};
  const pasted = new PastedSecrets(form);
  for (const setting of agentTypeNamed(agent_type)?.settings ?? []) {
    const { key, kind } = setting;
    const name = fieldName(setting);
    const text = String(form.get(name) ?? "");
    if (kind === "secret") {
      config[key] = pasted.read(name, `${form.get("config.provider") ?? form.get("name")} key`);
    } else if (kind === "secrets") {
      config[key] = form.has(name) ? readSecrets(form, name, pasted) : null;
    } else if (text !== settingText(setting, config[key])) {
      // A field cannot hold every stored value exactly, so one that is untouched stays as it is.
      config[key] = settingValue(setting, text);
    }
    if (config[key] === null) delete config[key];
  }
  return { agent_type, config, ...pasted.fields() };
}
