import type { ReactNode } from "react";
import type { ImportChoice, ImportPreview } from "../../api/pipelines";
import { Field } from "../../ui";

export const SECRET_FIELD = "value:";

type PreviewRecord = ImportPreview["records"][number];
type Action = PreviewRecord["action"];

interface ItemProps {
  record: PreviewRecord;
  choice?: ImportChoice;
  onChoose: (choice: ImportChoice) => void;
}

const BADGES: Record<Action, { label: string; tone?: string }> = {
  add: { label: "New", tone: "pass" },
  reuse: { label: "Already here" },
  conflict: { label: "Differs from yours", tone: "warning" },
  keep: { label: "Yours is used" },
  replace: { label: "Replaces yours", tone: "fail" },
};

const RECORD_CHOICES = {
  keep: "Keep mine",
  rename: "Import under a new id",
  replace: "Replace mine",
};
const SECRET_CHOICES = { rename: "Enter another value", keep: "Give it my existing secret" };
const LINE_CHANGES: Record<string, string> = { "+": "added", "-": "removed" };

/** An agent, role, council, lambda or connection. What would be written is shown at once. */
export function RecordItem({ record, choice, onChoose }: ItemProps) {
  const { action, id_is_taken, used_by } = record;
  return (
    <article className="import-item" aria-label={`${record.kind} ${record.id}`}>
      <details open={id_is_taken || action === "add"}>
        <summary>
          <Heading name={record.name} kind={describe(record)} action={action} />
        </summary>
        {id_is_taken ? <Diff diff={record.diff} /> : <pre>{record.text || "No settings."}</pre>}
      </details>
      {id_is_taken && (
        <Options record={record} labels={RECORD_CHOICES} choice={choice} onChoose={onChoose}>
          {used_by.length > 0 && (
            <p className={action === "replace" ? "field-error" : "field-hint"}>
              Replacing yours also changes {used_by.join(", ")}.
            </p>
          )}
        </Options>
      )}
    </article>
  );
}

export function SecretItem({ record, choice, onChoose }: ItemProps) {
  const users = `the ${record.given_to.join(" and the ")}`;
  const isOpen = record.would_be_shared && !choice;
  return (
    <article className="import-item" aria-label={`secret ${record.id}`}>
      <header>
        <Heading
          name={record.name}
          kind={describe(record)}
          action={isOpen ? undefined : record.action}
        />
      </header>
      {(record.would_be_shared || choice) && (
        <Options record={record} labels={SECRET_CHOICES} choice={choice} onChoose={onChoose}>
          <p className="field-hint">
            You already have a secret with this id. The file would hand it to {users}.
          </p>
        </Options>
      )}
      {record.action === "add" && (
        <Field
          label={`Value of ${record.new_id}`}
          hint={`For ${users}. Left empty, it is yours to add later.`}
        >
          <textarea
            className="input import-secret"
            name={SECRET_FIELD + record.id}
            rows={1}
            autoComplete="off"
            spellCheck={false}
          />
        </Field>
      )}
    </article>
  );
}

interface HeadingProps {
  name: string;
  kind: string;
  action?: Action;
}

export function PipelineItem({ text, ...heading }: HeadingProps & { text: string }) {
  return (
    <details className="import-item">
      <summary>
        <Heading {...heading} />
      </summary>
      <pre>{text}</pre>
    </details>
  );
}

const describe = ({ kind, id, name, new_id }: PreviewRecord) =>
  `${kind}${name === id ? "" : ` ${id}`}${new_id === id ? "" : `, as ${new_id}`}`;

function Heading({ name, kind, action }: HeadingProps) {
  const { label, tone } = action ? BADGES[action] : { label: "Exists here", tone: "warning" };
  return (
    <span className="import-heading">
      <strong>{name}</strong>
      <span className="muted">{kind}</span>
      <span className="badge" data-tone={tone}>
        {label}
      </span>
    </span>
  );
}

function Diff({ diff }: { diff: string }) {
  return (
    <pre>
      <span className="import-legend">− yours, + the file’s</span>
      {diff.split("\n").map((line, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: lines have no other identity
        <span key={index} data-change={LINE_CHANGES[line.charAt(0)]}>
          {line.charAt(0)} {line.slice(1)}
        </span>
      ))}
    </pre>
  );
}

interface OptionsProps extends ItemProps {
  labels: Partial<Record<ImportChoice, string>>;
  children: ReactNode;
}

/** None is chosen at first, and the form cannot be sent until one is. */
function Options({ record, labels, choice, onChoose, children }: OptionsProps) {
  return (
    <div className="import-options" role="radiogroup" aria-label={`What to do with ${record.id}`}>
      {Object.entries(labels).map(([value, label]) => (
        <label key={value}>
          <input
            type="radio"
            name={record.key}
            required
            checked={choice === value}
            onChange={() => onChoose(value as ImportChoice)}
          />
          {label}
        </label>
      ))}
      {children}
    </div>
  );
}
