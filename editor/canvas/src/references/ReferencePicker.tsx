import { Plus } from "lucide-react";
import { useId } from "react";
import type { ReferenceKind } from "../model/types";
import { openDialog } from "../ui";
import { editReference } from "./EditReference";
import { NewReference } from "./NewReference";
import { canChange, canCreate, whomToAsk } from "./permissions";
import {
  agentTypeNamed,
  MODEL,
  type Reference,
  recordName,
  refresh,
  useReferences,
} from "./records";
import "./references.css";

interface ReferencePickerProps {
  kind: ReferenceKind;
  value: string | null;
  onChange: (id: string | null) => void;
  disabled?: boolean;
  label?: string;
}

const LABELS = {
  agent: "Agent",
  role: "Role",
  council: "Council",
  lambda: "Lambda",
  connection: "Connection",
};

/** Chooses the record that something refers to, or makes a new one. */
export function ReferencePicker({ kind, value, onChange, disabled, label }: ReferencePickerProps) {
  const id = useId();
  const { records, error } = useReferences(kind);
  const chosen = value ? records?.get(value) : undefined;
  const missing = Boolean(value && records && !chosen);
  const mayCreate = !disabled && canCreate(kind);

  const agents = useReferences("agent").records;
  const agentOfRole = agents?.get(chosen?.assigned_agent_id ?? "");

  // These dialogs stand apart from the panel, so that a step's deletion takes no typed text along.
  const create = () =>
    openDialog((close) => (
      <NewReference
        kind={kind}
        wantedId={missing ? value : null}
        onCreated={(created) => created === value || onChange(created)}
        onClose={close}
      />
    ));

  const opener = (kind: ReferenceKind, record: Reference) => (
    <button type="button" className="reference-link" onClick={() => editReference(kind, record.id)}>
      {canChange(kind, record) ? "Edit" : "View"} {record.agent_type === MODEL ? "model" : kind}
    </button>
  );

  let note = chosen && describe(kind, chosen);
  if (missing) note = `There is no ${kind} “${value}” here.`;
  else if (!records) note = error;
  else if (records.size === 0 && !disabled && !mayCreate) {
    note = `There are no ${kind}s yet, and you may not create one. ${whomToAsk()}`;
  }

  return (
    <div className="field" data-reference={kind}>
      <label className="field-label" htmlFor={id}>
        {label ?? LABELS[kind]}
      </label>
      <div className="reference-row">
        <select
          id={id}
          className="input"
          value={value ?? ""}
          disabled={disabled}
          aria-invalid={missing}
          aria-describedby={note ? `${id}-note` : undefined}
          onFocus={() => refresh(kind)}
          onChange={(event) => onChange(event.target.value || null)}
        >
          <option value="">None</option>
          {value && !chosen && (
            <option value={value}>{missing ? `${value} (missing)` : value}</option>
          )}
          {[...(records?.values() ?? [])].map((record) => (
            <option key={record.id} value={record.id}>
              {record.name}
            </option>
          ))}
        </select>
        {mayCreate && (
          <button
            type="button"
            className="btn"
            aria-label={`${missing ? "Create" : "New"} ${kind}`}
            onClick={create}
          >
            <Plus />
            {missing ? "Create" : "New"}
          </button>
        )}
      </div>
      {note && (
        <div className="reference-note">
          <p id={`${id}-note`} className={missing ? "field-error" : "field-hint"}>
            {note}
          </p>
          {chosen && opener(kind, chosen)}
          {agentOfRole && opener("agent", agentOfRole)}
        </div>
      )}
    </div>
  );
}

function describe(kind: ReferenceKind, record: Reference): string | undefined {
  if (record.agent_type === MODEL) return `${record.config?.provider} · ${record.config?.model}`;
  const { assigned_agent_id: agent, interpreter } = record;
  return {
    agent: agentTypeNamed(record.agent_type)?.label ?? record.agent_type,
    role: agent ? `Done by ${recordName("agent", agent)}` : "No agent assigned yet",
    council: `Strategy: ${record.strategy?.replace("_", " ")}`,
    lambda: interpreter === "auto" ? "Run by its #! line, or else bash" : `Run by ${interpreter}`,
    connection: record.base_url,
  }[kind];
}
