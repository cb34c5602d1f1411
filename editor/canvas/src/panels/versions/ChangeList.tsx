import { useEditor, useEditorState } from "../../editor/context";
import { stepName } from "../../model/draft";
import { referencesOf } from "../../model/stepTypes";
import type { Edge, Step } from "../../model/types";
import { counted, edgeLabel } from "../../model/vocabulary";
import { useRecordNames } from "../../references/records";
import { LongList } from "../parts";
import { annotationChanges } from "./annotationChanges";
import { type Change, countMoved, type Diff, MARKS, onlyMoved } from "./diff";
import { type FieldChange, fieldChanges, type Heading, pipelineChanges } from "./fieldChanges";

/** `older` is what the pipeline on the canvas is compared with, if its own fields differ. */
export function ChangeList({ diff, older }: { diff: Diff; older?: Heading }) {
  const editor = useEditor();
  const shown = useEditorState((state) => state.shown);
  const moved = countMoved(diff.steps);
  const placed = diff.steps.filter(onlyMoved).length - moved;
  const changes = [...diff.steps.filter((step) => !onlyMoved(step)), ...diff.edges];
  const annotations = annotationChanges(diff);
  const oldNames = new Map(diff.steps.map(({ id, before }) => [id, before?.name]));
  const nameOf = (id: string) =>
    shown.steps.get(id)?.name ?? oldNames.get(id) ?? stepName(shown, id);
  const format = Math.min(older?.format ?? shown.format, shown.format);
  // The canvas has fetched those that its own steps name.
  const recordName = useRecordNames(
    diff.steps.flatMap(({ before }) => (before ? referencesOf(before) : [])),
  );

  function describe({ before, after }: Change<Step | Edge>) {
    const record = (after ?? before) as Step | Edge;
    if ("name" in record) return { kind: "step", title: record.name, stepIds: [record.id] };
    const stepIds = [record.source_step_id, record.target_step_id];
    const title = `${stepIds.map(nameOf).join(" → ")} (${edgeLabel(record)})`;
    return { kind: "edge", title, stepIds };
  }

  return (
    <>
      {!changes.length && !annotations.length && !moved && !diff.fields.length && (
        <p className="muted">
          {placed
            ? `Only the stored layout of ${counted(placed, "step")} differs.`
            : "No differences."}
        </p>
      )}
      {changes.length > 0 && (
        <LongList<Change<Step | Edge>> label="Changes" items={changes}>
          {(change) => {
            const { kind, title, stepIds } = describe(change);
            return (
              <ChangeRow
                key={`${kind} ${change.id}`}
                {...{ kind, title }}
                change={change.change}
                details={fieldChanges(change, format, nameOf, recordName)}
                onClick={() => editor.camera?.reveal(stepIds)}
              />
            );
          }}
        </LongList>
      )}
      {annotations.length > 0 && (
        <LongList label="Changed notes and groups" items={annotations}>
          {({ id, kind, change, title, shownIds, details }) => (
            <ChangeRow
              key={`${kind} ${id}`}
              {...{ kind, change, title }}
              details={details(nameOf)}
              onClick={() => editor.camera?.reveal(shownIds)}
            />
          )}
        </LongList>
      )}
      {older && (
        <div className="field">
          <p className="muted">
            The pipeline's {new Intl.ListFormat("en").format(diff.fields)} changed.
          </p>
          <FieldChanges changes={pipelineChanges(older, shown)} />
        </div>
      )}
      {moved > 0 && <p className="muted">{counted(moved, "step")} moved.</p>}
    </>
  );
}

interface ChangeRowProps {
  kind: string;
  title: string;
  change: keyof typeof MARKS;
  details: FieldChange[];
  onClick(): void;
}

function ChangeRow({ kind, title, change, details, onClick }: ChangeRowProps) {
  return (
    <li>
      <button type="button" className="row-button" onClick={onClick}>
        <span className="row-heading">
          <strong>{title}</strong>
          <span className="badge" data-tone={MARKS[change].tone}>
            {kind} {change}
          </span>
        </span>
        <FieldChanges changes={details} />
      </button>
    </li>
  );
}

function FieldChanges({ changes }: { changes: FieldChange[] }) {
  return changes.map(({ label, before = "", after = "" }) => (
    <span
      key={label}
      className="field-change"
      data-long={/\n|.{40}/.test(before + after) || undefined}
    >
      <span className="muted">{label}</span> {before && <del>{before}</del>}{" "}
      {after && <ins>{after}</ins>}
    </span>
  ));
}
