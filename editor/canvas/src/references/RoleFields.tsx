import { Plug } from "lucide-react";
import { Field, openDialog } from "../ui";
import { AgentFields } from "./AgentFields";
import { ModelDialog } from "./models/ModelDialog";
import { canConnectModels, canCreate } from "./permissions";
import { type Reference, useReferences } from "./records";

/** No id holds a space, so this cannot be an agent's. */
export const NEW_AGENT = "new agent";

interface RoleFieldsProps {
  record?: Reference;
  agent: string;
  onAgentChange: (agent: string) => void;
}

export function RoleFields({ record, agent, onAgentChange }: RoleFieldsProps) {
  const { records } = useReferences("agent");
  const connect = () =>
    openDialog((close) => <ModelDialog onCreated={onAgentChange} onClose={close} />);
  return (
    <>
      <Field label="Instructions" hint="Given to the agent at every step that uses this role.">
        <textarea
          className="input"
          name="instructions"
          rows={3}
          defaultValue={record?.instructions}
        />
      </Field>
      <Field label="Done by">
        <select
          className="input"
          name="assigned_agent_id"
          value={agent}
          onChange={(event) => onAgentChange(event.target.value)}
        >
          {!record && canCreate("agent") && <option value={NEW_AGENT}>A new agent</option>}
          <option value="">No agent yet</option>
          {!records && record?.assigned_agent_id && <option>{record.assigned_agent_id}</option>}
          {[...(records?.values() ?? [])].map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </Field>
      {agent === NEW_AGENT && <AgentFields />}
      {agent !== NEW_AGENT && canConnectModels() && (
        <button type="button" className="btn btn-small reference-add" onClick={connect}>
          <Plug /> Connect a model
        </button>
      )}
    </>
  );
}
