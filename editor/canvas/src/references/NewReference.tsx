import { useState } from "react";
import type { ReferenceKind } from "../model/types";
import { Field, FormDialog } from "../ui";
import { AgentFields, readAgent } from "./AgentFields";
import { ConnectionFields, readConnection } from "./ConnectionFields";
import { CouncilFields, readCouncil } from "./CouncilFields";
import { LambdaFields, readLambda } from "./LambdaFields";
import { canCreate } from "./permissions";
import { NEW_AGENT, RoleFields } from "./RoleFields";
import { createReference, useReferences } from "./records";
import { freeId, slugOf } from "./slug";

interface NewReferenceProps {
  kind: ReferenceKind;
  /** The id that a step already names, when it is the missing record that is being made. */
  wantedId: string | null;
  onCreated: (id: string) => void;
  onClose: () => void;
}

const NOTHING = new Set<string>();

export function NewReference({ kind, wantedId, onCreated, onClose }: NewReferenceProps) {
  const taken = useReferences(kind).records ?? NOTHING;
  const agents = useReferences("agent").records ?? NOTHING;
  const [name, setName] = useState(wantedId ?? "");
  const [typedId, setTypedId] = useState(wantedId);
  const [agent, setAgent] = useState(canCreate("agent") ? NEW_AGENT : "");
  const id = typedId ?? (name && freeId(slugOf(name) || kind, taken));

  async function readRole(form: FormData) {
    const instructions = form.get("instructions");
    if (agent !== NEW_AGENT) return { instructions, assigned_agent_id: agent || null };
    const fields = { id: freeId(id, agents), name: name.trim(), ...readAgent(form) };
    const created = await createReference("agent", fields);
    // Should the role be refused, the next try uses this agent and makes no second one.
    setAgent(created.id);
    return { instructions, assigned_agent_id: created.id };
  }

  async function submit(form: FormData) {
    if (taken.has(id)) throw new Error(`The id “${id}” belongs to another ${kind}.`);
    const read = {
      agent: readAgent,
      role: readRole,
      council: readCouncil,
      lambda: readLambda,
      connection: readConnection,
    };
    const fields = await read[kind](form);
    onCreated((await createReference(kind, { id, name: name.trim(), ...fields })).id);
  }

  return (
    <FormDialog
      title={`New ${kind}`}
      submitLabel={`Create ${kind}`}
      wide={kind === "lambda" || kind === "connection"}
      onSubmit={submit}
      onClose={onClose}
    >
      <div className="reference-naming">
        <Field label="Name">
          <input
            className="input"
            name="name"
            autoComplete="off"
            value={name}
            required
            pattern=".*\S.*"
            onChange={(event) => setName(event.target.value)}
          />
        </Field>
        <Field label="Id">
          <input
            className="input mono"
            value={id}
            required
            pattern="[A-Za-z0-9_\-]{1,64}"
            title="Up to 64 letters, digits, hyphens or underscores"
            onChange={(event) => setTypedId(event.target.value)}
          />
        </Field>
      </div>
      {kind === "agent" && <AgentFields />}
      {kind === "role" && <RoleFields agent={agent} onAgentChange={setAgent} />}
      {kind === "council" && <CouncilFields />}
      {kind === "lambda" && <LambdaFields />}
      {kind === "connection" && <ConnectionFields />}
    </FormDialog>
  );
}
