import { useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { isEditable } from "../../editor/state";
import type { Fields, FieldType } from "../../model/types";
import {
  identifier,
  nullIfEmpty,
  unusedName,
  withEntry,
  withoutEntry,
  withRenamedEntry,
} from "../../settings/entries";
import { JSON_TYPES } from "../../settings/jsonTypes";
import { type ControlProps, Group, NameField, NewRow, Picker, RowButton } from "./rows";
import { useRowKeys } from "./useRowKeys";

const TYPES = Object.entries(JSON_TYPES).filter(([type]) => type !== "null");

interface FieldRowsProps {
  fields: Fields | null;
  addLabel: string;
  onChange(fields: Fields | null, options?: EditOptions): void;
}

/** Named and typed values: a pipeline's inputs, or what a step returns. */
export function FieldRows({ fields: declared, addLabel, onChange }: FieldRowsProps) {
  const editable = useEditorState(isEditable);
  const fields = declared ?? {};
  const keys = useRowKeys(Object.keys(fields));
  const newName = (typed: string) => unusedName(identifier(typed), Object.keys(fields));
  const set = (name: string, type: FieldType, optional?: boolean) =>
    onChange(withEntry(fields, name, optional ? { type, optional } : type));

  return (
    <>
      {Object.entries(fields).map(([name, field], index) => {
        const { type, optional } = typeof field === "string" ? { type: field } : field;
        return (
          <div key={keys[index]} className="setting-row field-row">
            <NameField
              name={name}
              onCommit={(typed, options) =>
                onChange(withRenamedEntry(fields, name, newName(typed)), options)
              }
            />
            <Picker
              label={`Type of ${name}`}
              value={type}
              options={TYPES}
              onChange={(chosen) => set(name, chosen as FieldType, optional)}
            />
            <label>
              <input
                type="checkbox"
                aria-label={`${name} is optional`}
                checked={Boolean(optional)}
                disabled={!editable}
                onChange={({ target }) => set(name, type, target.checked)}
              />
              optional
            </label>
            <RowButton
              label={`Remove ${name}`}
              onClick={() => onChange(nullIfEmpty(withoutEntry(fields, name)))}
            />
          </div>
        );
      })}
      <NewRow
        label={addLabel}
        onCommit={(typed, options) => onChange(withEntry(fields, newName(typed), "text"), options)}
      />
    </>
  );
}

export function ReturnedFields({ setting, value, onChange }: ControlProps) {
  return (
    <Group label={setting.label} hint={setting.help}>
      <FieldRows fields={value as Fields | null} addLabel="Add a field" onChange={onChange} />
    </Group>
  );
}
