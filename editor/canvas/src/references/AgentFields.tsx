import { useState } from "react";
import type { Setting } from "../settings/settings";
import { Field } from "../ui";
import { AgentSetting } from "./AgentSetting";
import { readAgentConfig } from "./agentConfig";
import { ModelFields } from "./models/ModelFields";
import { MoreSettings } from "./parts";
import { canEditCommands, canStaffTasks, whomToAsk } from "./permissions";
import { AGENT_TYPES, agentTypeNamed, MODEL, type Reference } from "./records";

/** Of a longer form, only the first setting, a key, and those that are required or set show. */
const MAX_UNFOLDED = 5;

export function AgentFields({ record }: { record?: Reference }) {
  const [name, setName] = useState<string | undefined>(
    record?.agent_type ?? AGENT_TYPES.find((type) => type.is_person)?.name,
  );
  const chosen = agentTypeNamed(name);
  const trusted = canEditCommands();
  const restriction =
    !trusted && !record && `The other types need the permission to edit commands. ${whomToAsk()}`;
  const settings = chosen?.settings ?? [];
  const isRare = ({ key, kind, required }: Setting) =>
    !required && kind !== "secret" && record?.config?.[key] === undefined;
  const rarer = settings.length > MAX_UNFOLDED ? settings.slice(1).filter(isRare) : [];
  const field = (setting: Setting) => (
    <AgentSetting key={`${setting.key} ${setting.kind}`} setting={setting} record={record} />
  );

  return (
    <>
      <Field label="Agent type" hint={[chosen?.description, restriction].filter(Boolean).join(" ")}>
        <select
          className="input"
          name="agent_type"
          value={name}
          onChange={(event) => setName(event.target.value)}
        >
          {!chosen && <option value={name}>{name} (not installed)</option>}
          {AGENT_TYPES.map((type) => (
            <option key={type.name} value={type.name} disabled={!trusted && !type.is_person}>
              {type.label}
            </option>
          ))}
        </select>
      </Field>
      {name === MODEL && record?.agent_type !== MODEL ? (
        <ModelFields />
      ) : (
        <>
          {settings.filter((setting) => !rarer.includes(setting)).map(field)}
          {rarer.length > 0 && <MoreSettings>{rarer.map(field)}</MoreSettings>}
        </>
      )}
      {canStaffTasks() && (
        <label className="cluster">
          <input type="checkbox" name="takes_tasks" defaultChecked={record?.takes_tasks} />
          Also give it tasks from Operations
        </label>
      )}
    </>
  );
}

export function readAgent(form: FormData, record?: Reference) {
  const staffing = canStaffTasks() && { takes_tasks: form.has("takes_tasks") };
  return { ...readAgentConfig(form, record), ...staffing };
}
