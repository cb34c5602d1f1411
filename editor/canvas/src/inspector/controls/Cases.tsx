import { ArrowDown, ArrowUp, Code, Plus } from "lucide-react";
import { useState } from "react";
import { useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { isEditable } from "../../editor/state";
import { freeId } from "../../references/slug";
import { NEVER, readClause } from "../../settings/conditions";
import { TemplateField } from "../templates/TemplateField";
import { ClausePickers } from "./ClausePickers";
import { useOutcomes } from "./Outcomes";
import { type ControlProps, Group, NameField, NewRow, RowButton } from "./rows";
import { useRowKeys } from "./useRowKeys";

interface Case {
  outcome: string;
  if?: string;
}

const NEVER_FAILS = "The first case that is true gives the outcome.";

export function Cases({ step, setting, value, onChange }: ControlProps) {
  const editable = useEditorState(isEditable);
  const outcomes = useOutcomes(step);
  const cases = (value ?? []) as Case[];
  const keys = useRowKeys(cases.map((each) => each.outcome));
  const otherwiseAt = cases.findIndex((each) => each.if === undefined);

  function add(typed: string, options: EditOptions) {
    const added = { outcome: outcomes.newName(typed), if: NEVER };
    onChange(cases.toSpliced(otherwiseAt < 0 ? cases.length : otherwiseAt, 0, added), options);
  }

  function remove({ outcome }: Case, index: number) {
    const others = cases.toSpliced(index, 1);
    if (others.some((each) => each.outcome === outcome)) onChange(others);
    else outcomes.remove(outcome);
  }

  const mover = (each: Case, from: number, to: number) => ({
    // Nothing after the case with no condition would ever be reached.
    disabled: !cases[to] || Math.max(from, to) === otherwiseAt,
    onClick: () => onChange(cases.toSpliced(from, 1).toSpliced(to, 0, each)),
  });

  return (
    <Group label={setting.label} hint={otherwiseAt < 0 ? setting.help : NEVER_FAILS}>
      {cases.map((each, index) => {
        const { outcome } = each;
        return (
          <div key={keys[index]} className="row-card">
            <div className="setting-row">
              <NameField
                name={outcome}
                onCommit={(typed, options) => outcomes.rename(outcome, typed, options)}
              />
              <RowButton
                label={`Try ${outcome} earlier`}
                icon={ArrowUp}
                {...mover(each, index, index - 1)}
              />
              <RowButton
                label={`Try ${outcome} later`}
                icon={ArrowDown}
                {...mover(each, index, index + 1)}
              />
              <RowButton label={`Remove ${outcome}`} onClick={() => remove(each, index)} />
            </div>
            {each.if === undefined ? (
              <p className="field-hint">Otherwise: when no case above is true.</p>
            ) : (
              <Condition
                outcome={outcome}
                condition={each.if}
                onChange={(text, options) =>
                  onChange(cases.with(index, { outcome, if: text }), options)
                }
              />
            )}
          </div>
        );
      })}
      <NewRow label="Add a case" onCommit={add} />
      {editable && cases.length > 0 && otherwiseAt < 0 && (
        <button
          type="button"
          className="btn btn-small"
          onClick={() =>
            onChange([...cases, { outcome: freeId("otherwise", new Set(outcomes.names)) }])
          }
        >
          <Plus /> Add “otherwise”
        </button>
      )}
    </Group>
  );
}

interface ConditionProps {
  outcome: string;
  condition: string;
  onChange(condition: string, options?: EditOptions): void;
}

function Condition({ outcome, condition, onChange }: ConditionProps) {
  const [wantsLiquid, setWantsLiquid] = useState(false);
  const clause = readClause(condition);
  const fitsPickers = clause !== null || condition === NEVER;
  const showsLiquid = wantsLiquid || !fitsPickers;
  return (
    <div className="setting-row">
      {showsLiquid ? (
        <TemplateField
          label={`Condition for ${outcome}`}
          value={condition}
          onCommit={(text, options) => {
            // Or the pickers would take the field's place in the middle of a word.
            setWantsLiquid(true);
            onChange(text, options);
          }}
          isCondition
          required
          hideLabel
        />
      ) : (
        <ClausePickers {...{ outcome, clause, onChange }} />
      )}
      <RowButton
        label={`Write the condition for ${outcome} in Liquid`}
        icon={Code}
        pressed={showsLiquid}
        disabled={!fitsPickers}
        onClick={() => setWantsLiquid(!showsLiquid)}
      />
    </div>
  );
}
