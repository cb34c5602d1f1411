/** Groups in the inspector. */

import { CommandButton } from "../commands/CommandButton";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { StepIcon } from "../flow/icons";
import { TextField } from "../inspector/TextField";
import { orderedSteps } from "../model/draft";
import type { Group } from "../model/types";
import { Field } from "../ui";
import { collapseCommand, expandCommand, groupCommand, ungroupCommand } from "./commands";
import { enclosingGroup, isFolded, moveToGroup, renameGroup, soleGroup } from "./groups";

const MAX_LISTED = 50;

/** The selected group, or else the group that the selected steps are in. */
export function GroupSection() {
  const group = useEditorState(soleGroup);
  const canGroup = useEditorState((state) => isEditable(state) && state.selection.steps.size > 1);
  if (group) return <GroupDetails key={group.id} group={group} />;
  return (
    <>
      <GroupChoice />
      {canGroup && (
        <div className="cluster">
          <CommandButton command={groupCommand}>Group these steps</CommandButton>
        </div>
      )}
    </>
  );
}

function GroupChoice() {
  const editor = useEditor();
  const groups = useEditorState((state) => state.shown.groups);
  const current = useEditorState(enclosingGroup);
  const editable = useEditorState(isEditable);
  if (!groups.size) return null;
  const byName = [...groups.values()].sort((a, b) => a.name.localeCompare(b.name));
  return (
    <Field label="Group">
      <select
        className="input"
        value={current?.id ?? ""}
        disabled={!editable}
        onChange={({ target }) => moveToGroup(editor, groups.get(target.value))}
      >
        <option value="">None</option>
        {byName.map(({ id, name }) => (
          <option key={id} value={id}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  );
}

function GroupDetails({ group }: { group: Group }) {
  const editor = useEditor();
  const shown = useEditorState((state) => state.shown);
  const folded = useEditorState((state) => isFolded(state, group));
  const editable = useEditorState(isEditable);
  const steps = orderedSteps(shown).filter(({ id }) => shown.groupOf.get(id) === group.id);
  return (
    <>
      <TextField
        label="Group name"
        value={group.name}
        required
        onCommit={(name, options) => renameGroup(editor, group, name, options)}
      />
      <div className="cluster">
        <CommandButton command={folded ? expandCommand : collapseCommand}>
          {folded ? "Expand" : "Collapse"}
        </CommandButton>
        {editable && <CommandButton command={ungroupCommand}>Ungroup</CommandButton>}
      </div>
      <ul className="group-steps" aria-label="Steps in the group">
        {steps.slice(0, MAX_LISTED).map(({ id, name, step_type }) => (
          <li key={id}>
            <button type="button" className="btn btn-ghost" onClick={() => editor.focus([id])}>
              <StepIcon type={step_type} />
              <span className="truncate">{name}</span>
            </button>
          </li>
        ))}
      </ul>
      {steps.length > MAX_LISTED && <p className="muted">And {steps.length - MAX_LISTED} more.</p>}
    </>
  );
}
