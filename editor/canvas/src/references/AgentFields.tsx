import { useState } from "react";
import { Field } from "../ui";
import { canEditCommands } from "./records";

const AGENT_TYPES = {
  human: "A person",
  claude: "Claude Code",
  codex: "Codex",
  cursor: "Cursor",
  aider: "Aider",
  openai: "OpenAI-compatible endpoint",
  command: "A command",
};

export function AgentFields() {
  const [type, setType] = useState("human");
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
        <Field label="Command" hint="The program, then one argument a line. No shell is involved.">
          <textarea className="input mono" name="command" rows={3} spellCheck={false} required />
        </Field>
      )}
      {type !== "human" && type !== "command" && (
        <Field label="Model" hint={type === "openai" ? undefined : "Leave empty for its default."}>
          <input className="input" name="model" required={type === "openai"} />
        </Field>
      )}
      {type === "openai" && (
        <>
          <Field label="Base URL">
            <input
              className="input"
              name="base_url"
              type="url"
              placeholder="http://localhost:11434/v1"
              required
            />
          </Field>
          <Field
            label="Key variable"
            hint="The name of the server's environment variable that holds the key, if one is needed."
          >
            <input className="input mono" name="api_key_env" pattern="[A-Za-z_][A-Za-z0-9_]*" />
          </Field>
        </>
      )}
    </>
  );
}

export function readAgent(form: FormData) {
  const config: Record<string, string | string[]> = {};
  for (const key of ["command", "model", "base_url", "api_key_env"]) {
    const value = String(form.get(key) ?? "").trim();
    if (value) config[key] = key === "command" ? value.split(/\r?\n/) : value;
  }
  return { agent_type: form.get("agent_type"), config };
}
