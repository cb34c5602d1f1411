import { useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { outcomesOf } from "../../model/outcomes";
import {
  type Clause,
  COMPARISONS,
  type Comparison,
  comparesNumbers,
  comparisonsFor,
  rewriteClause,
  takesValue,
  writeClause,
} from "../../settings/conditions";
import { TextField } from "../TextField";
import { useStepScope } from "../templates/scope";
import { Picker } from "./rows";

interface ClausePickersProps {
  outcome: string;
  /** Null until a variable has been chosen. */
  clause: Clause | null;
  onChange(condition: string, options?: EditOptions): void;
}

export function ClausePickers({ outcome, clause, onChange }: ClausePickersProps) {
  const { variables, nameFor } = useStepScope();
  const shown = useEditorState((state) => state.shown);
  const known = (path: string) => variables.find((each) => each.path === path);
  const subjectAt = (path: string) =>
    known(path) ?? { path, type: clause?.isNumber ? "number" : "", optional: false, step_id: null };

  const labels = new Map(variables.map(({ path, label }) => [path, label]));
  if (clause && !labels.has(clause.path))
    labels.set(
      clause.path,
      clause.path.replace(/(?<=^steps\.)[\w-]+/, (id) => nameFor(id) ?? id),
    );
  const variablePicker = (
    <Picker
      label={`Variable for ${outcome}`}
      value={clause?.path ?? ""}
      options={clause ? labels : [["", "Choose what to compare…"], ...labels]}
      onChange={(path) =>
        onChange(rewriteClause(subjectAt(path), clause?.comparison, clause?.value))
      }
    />
  );
  if (!clause) return <div className="clause">{variablePicker}</div>;

  const { path, comparison, value = "" } = clause;
  const subject = subjectAt(path);
  const source = shown.steps.get(/^steps\.([\w-]+)\.outcome$/.exec(path)?.[1] ?? "");
  const names = source && comparison !== "contains" ? outcomesOf(source, shown.format) : [];
  const choices = names.map((name) => ({ value: name, label: name }));
  return (
    <div className="clause">
      {variablePicker}
      <Picker
        label={`Comparison for ${outcome}`}
        value={comparison}
        options={[...new Set([...comparisonsFor(subject), comparison])].map((each) => [
          each,
          COMPARISONS[each].label,
        ])}
        onChange={(chosen) => onChange(rewriteClause(subject, chosen as Comparison, value))}
      />
      {takesValue(comparison) && (
        <TextField
          label={`Value for ${outcome}`}
          value={value}
          options={choices.length ? [{ value: "", label: "Choose one" }, ...choices] : undefined}
          whole={comparesNumbers(subject, comparison)}
          onCommit={(text, options) => onChange(writeClause(subject, comparison, text), options)}
          hideLabel
          staysOnEnter
        />
      )}
    </div>
  );
}
