import { useEffect, useState } from "react";
import { api, errorMessage } from "../api";
import type { ReferenceKind } from "../model/types";
import { Dialog, Field, FormDialog, openDialog } from "../ui";
import { AgentFields, readAgent } from "./AgentFields";
import { ConnectionFields, readConnection } from "./ConnectionFields";
import { CouncilFields, readCouncil } from "./CouncilFields";
import { LambdaFields, readLambda } from "./LambdaFields";
import { ModelDialog } from "./models/ModelDialog";
import { AppliesAtOnce } from "./parts";
import { canChange, whomToAsk } from "./permissions";
import { RoleFields } from "./RoleFields";
import { changeReference, MODEL, type Reference } from "./records";

interface EditReferenceProps {
  kind: ReferenceKind;
  id: string;
  onClose: () => void;
}

/** Shows the record as it is now, and lets those who may change it do so. */
export const editReference = (kind: ReferenceKind, id: string) =>
  openDialog((close) => <EditReference kind={kind} id={id} onClose={close} />);

function EditReference({ kind, id, onClose }: EditReferenceProps) {
  const [record, setRecord] = useState<Reference>();
  const [error, setError] = useState<string>();
  useEffect(() => {
    api.get<Reference>(`${kind}s/${id}`).then(setRecord, (cause) => setError(errorMessage(cause)));
  }, [kind, id]);

  const dialog = {
    title: `The ${kind} “${record?.name || id}”`,
    wide: kind === "lambda" || kind === "connection",
    onClose,
  };
  if (error) {
    return (
      <Dialog {...dialog}>
        <p role="alert">{error}</p>
      </Dialog>
    );
  }
  if (!record) return null;
  if (!canChange(kind, record)) {
    return (
      <Dialog {...dialog}>
        <fieldset className="stack reference-view" disabled>
          <Fields kind={kind} record={record} />
        </fieldset>
        <p className="field-hint">
          You may read this {kind}, but not change it. {whomToAsk()}
        </p>
      </Dialog>
    );
  }
  if (record.agent_type === MODEL) return <ModelDialog record={record} onClose={onClose} />;

  const submit = (form: FormData) => {
    const read = {
      agent: readAgent,
      role: readRole,
      council: readCouncil,
      lambda: readLambda,
      connection: readConnection,
    };
    const name = String(form.get("name")).trim();
    return changeReference(kind, record, { name, ...read[kind](form, record) });
  };
  return (
    <FormDialog {...dialog} submitLabel={`Save ${kind}`} onSubmit={submit}>
      <Fields kind={kind} record={record} />
      <AppliesAtOnce />
    </FormDialog>
  );
}

function Fields({ kind, record }: { kind: ReferenceKind; record: Reference }) {
  const [agent, setAgent] = useState(record.assigned_agent_id ?? "");
  return (
    <>
      <Field label="Name" hint={`Files and the API call it “${record.id}”.`}>
        <input className="input" name="name" defaultValue={record.name} />
      </Field>
      {kind === "agent" && <AgentFields record={record} />}
      {kind === "role" && <RoleFields record={record} agent={agent} onAgentChange={setAgent} />}
      {kind === "council" && <CouncilFields record={record} />}
      {kind === "lambda" && <LambdaFields record={record} />}
      {kind === "connection" && <ConnectionFields record={record} />}
    </>
  );
}

function readRole(form: FormData) {
  return {
    instructions: form.get("instructions"),
    assigned_agent_id: form.get("assigned_agent_id") || null,
  };
}
