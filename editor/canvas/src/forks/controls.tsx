/** The settings of a fork and of a join, in the inspector. */

import { Plus } from "lucide-react";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { type ControlProps, Group, Picker } from "../inspector/controls/rows";
import { stepName } from "../model/draft";
import { freeJoins } from "../model/forks";
import { regionsOf } from "../model/regions";
import { addBranch, addJoin } from "./actions";

/** A fork that has its join needs only branches. One that has none is offered one. */
export function JoinControl({ step, setting, onChange }: ControlProps) {
  const editor = useEditor();
  const shown = useEditorState((state) => state.shown);
  const editable = useEditorState(isEditable);
  const region = regionsOf(shown).byEnd.get(step.id);
  if (region) {
    return (
      <Group label="Branches">
        <p className="field-hint">
          They all start at once, each with its own copy of the work, and meet at{" "}
          <StepButton id={region.joinId} />.
        </p>
        {editable && (
          <div>
            <button
              type="button"
              className="btn btn-small"
              onClick={() => addBranch(editor, step.id)}
            >
              <Plus /> Add a branch
            </button>
          </div>
        )}
      </Group>
    );
  }
  const free = freeJoins(shown).map(({ id, name }) => [id, name] as const);
  return (
    <Group label={setting.label} hint={setting.help}>
      {free.length > 0 && (
        <Picker
          label="Where the branches meet"
          value=""
          options={[["", "Choose a join"], ...free]}
          onChange={(id) => onChange(id || null)}
        />
      )}
      {editable && (
        <div>
          <button type="button" className="btn btn-small" onClick={() => addJoin(editor, step)}>
            <Plus /> Add a join
          </button>
        </div>
      )}
    </Group>
  );
}

const NEEDS = [
  ["all", "Passes if every branch passed"],
  ["any", "Passes if at least one branch passed"],
] as const;

export function NeedsControl({ step, value, onChange }: ControlProps) {
  const shown = useEditorState((state) => state.shown);
  const region = regionsOf(shown).byEnd.get(step.id);
  const keys = region?.branches.map(({ firstId }) => `  ${JSON.stringify(firstId)}: …`) ?? [];
  return (
    <>
      <Group label="When all branches have ended">
        <Picker
          label="When it passes"
          value={value === "any" ? "any" : "all"}
          options={NEEDS}
          onChange={(needs) => onChange(needs === "any" ? needs : null)}
        />
      </Group>
      {region && (
        <Group label="What it hands on">
          <p className="field-hint">
            The work of each branch of <StepButton id={region.forkId} />, as JSON, under the id of
            the branch’s first step.
          </p>
          {keys.length > 0 && <pre className="join-shape">{`{\n${keys.join(",\n")}\n}`}</pre>}
        </Group>
      )}
    </>
  );
}

function StepButton({ id }: { id: string }) {
  const editor = useEditor();
  const name = useEditorState(({ shown }) => stepName(shown, id));
  return (
    <button type="button" className="region-link" onClick={() => editor.focus([id])}>
      “{name}”
    </button>
  );
}
