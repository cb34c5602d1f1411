import { useState } from "react";
import { Field } from "../ui";
import { commandText, readCommand } from "./command";
import { canEditCommands, type Reference } from "./records";

const AGENT_TYPES = {
  human: "A person",
  claude: "Claude Code",
  codex: "Codex",
  cursor: "Cursor",
  aider: "Aider",
  openai: "OpenAI-compatible endpoint",
  command: "A command",
};

export function AgentFields({ record }: { record?: Reference }) {
  const [type, setType] = useState(record?.agent_type ?? "human");
  const { command = [], model, base_url, api_key_env } = record?.config ?? {};
  const trusted = canEditCommands();
  return (
    <>
      <Field
        label="Agent type"
        hint={trusted ? undefined : "The other types need the permission to edit commands."}
      >
        <select
          className="input"
          name="agent_type"
          value={type}
          onChange={(event) => setType(event.target.value)}
        >
          {Object.entries(AGENT_TYPES).map(([value, label]) => (
            <option key={value} value={value} disabled={!trusted && value !== "human"}>
              {label}
            </option>
          ))}
        </select>
      </Field>
      {type === "command" && (
        <Field
          label="Command"
          hint="The program, then one argument a line, or a JSON list. No shell is involved."
        >
          <textarea
            className="input mono"
            name="command"
            rows={record ? 8 : 3}
            spellCheck={false}
            placeholder={"python3\n/srv/review.py"}
            defaultValue={commandText(command)}
            required
          />
        </Field>
      )}
      {type !== "human" && type !== "command" && (
        <Field label="Model" hint={type === "openai" ? undefined : "Leave empty for its default."}>
          <input className="input" name="model" defaultValue={model} required={type === "openai"} />
        </Field>
      )}
      {type === "openai" && (
        <>
          <Field label="Base URL">
            <input
              className="input"
              name="base_url"
              defaultValue={base_url}
              type="url"
              placeholder="http://localhost:11434/v1"
              required
            />
          </Field>
          <Field
            label="Key variable"
            hint="The name of the server's environment variable that holds the key, if one is needed."
          >
            <input
              className="input mono"
              name="api_key_env"
              defaultValue={api_key_env}
              pattern="[A-Za-z_][A-Za-z0-9_]*"
            />
          </Field>
        </>
      )}
      <label className="cluster">
        <input type="checkbox" name="takes_tasks" defaultChecked={record?.takes_tasks} />
        Also give it tasks from Operations
      </label>
    </>
  );
}

/** Settings that the form has no box for are kept, as long as the type stays the same. */
export function readAgent(form: FormData, record?: Reference) {
  const agent_type = form.get("agent_type");
  const config: Record<string, unknown> =
    agent_type === record?.agent_type ? { ...record.config } : {};
  for (const key of ["command", "model", "base_url", "api_key_env"].filter((key) =>
    form.has(key),
  )) {
    const value = String(form.get(key)).trim();
    if (value) config[key] = key === "command" ? readCommand(value) : value;
    else delete config[key];
  }
  return { agent_type, config, takes_tasks: form.has("takes_tasks") };
}
