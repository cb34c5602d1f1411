import { useEditor, useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { outcomesOf, removeOutcome, renameOutcome } from "../../model/outcomes";
import type { Step } from "../../model/types";
import { identifier, unusedName } from "../../settings/entries";
import { type ControlProps, Group, NameField, NewRow, RowButton } from "./rows";
import { useRowKeys } from "./useRowKeys";

/** A step's outcomes, and the edits that change one together with its edges. */
export function useOutcomes(step: Step) {
  const editor = useEditor();
  const names = outcomesOf(
    step,
    useEditorState(({ shown }) => shown.format),
  );
  const newName = (typed: string) => unusedName(identifier(typed), names);
  return {
    names,
    newName,
    rename(old: string, typed: string, options: EditOptions) {
      const ops = renameOutcome(editor.state.draft, step, old, newName(typed));
      editor.edit(`rename the outcome “${old}”`, ops, options);
    },
    remove(name: string) {
      editor.edit(`remove the outcome “${name}”`, removeOutcome(editor.state.draft, step, name));
    },
  };
}

export function Outcomes({ step, setting, onChange }: ControlProps) {
  const { names, newName, rename, remove } = useOutcomes(step);
  const keys = useRowKeys(names);
  return (
    <Group label={setting.label} hint={setting.help}>
      {names.map((name, index) => (
        <div key={keys[index]} className="setting-row">
          <NameField name={name} onCommit={(typed, options) => rename(name, typed, options)} />
          <RowButton label={`Remove ${name}`} onClick={() => remove(name)} />
        </div>
      ))}
      <NewRow
        label="Add an outcome"
        onCommit={(typed, options) => onChange([...names, newName(typed)], options)}
      />
    </Group>
  );
}
