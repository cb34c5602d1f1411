import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { isEditable } from "../../editor/state";
import {
  type Entries,
  isObject,
  nullIfEmpty,
  unusedName,
  withEntry,
  withoutEntry,
  withRenamedEntry,
} from "../../settings/entries";
import { converted, JSON_TYPES, type JsonType, typeOf } from "../../settings/jsonTypes";
import { settingText, settingValue } from "../../settings/settings";
import { TextField } from "../TextField";
import { TemplateField } from "../templates/TemplateField";
import { type ControlProps, Group, NameField, NewRow, Picker, RowButton } from "./rows";
import { useRowKeys } from "./useRowKeys";

interface ValueProps<T> {
  /** What labels call it: `customer.name`. Empty for the whole setting. */
  path: string;
  value: T;
  isTemplate: boolean;
  onChange(value: T, options?: EditOptions): void;
}

/** Names, each with a text. */
export function Pairs({ setting, value, onChange }: ControlProps) {
  return (
    <Group label={setting.label} hint={setting.help}>
      <ObjectRows
        path=""
        value={isObject(value) ? value : {}}
        isTemplate={setting.is_template}
        onChange={(entries, options) => onChange(nullIfEmpty(entries), options)}
        addLabel="Add a parameter"
        onlyText
      />
    </Group>
  );
}

/** Any JSON value: as rows if it is an object, and as text for the rest or for pasting. */
export function JsonControl({ setting, value, onChange }: ControlProps) {
  const [wantsText, setWantsText] = useState(false);
  const entries = value ?? {};
  const showsRows = !wantsText && isObject(entries);
  const toggle = isObject(entries) && (
    <button
      type="button"
      className="btn btn-ghost btn-small"
      onClick={() => setWantsText(showsRows)}
    >
      {showsRows ? "Show as JSON" : "Show as rows"}
    </button>
  );
  return (
    <Group label={setting.label} hint={setting.help} tools={toggle}>
      {showsRows ? (
        <ObjectRows
          path=""
          value={entries}
          isTemplate={setting.is_template}
          onChange={(changed, options) => onChange(nullIfEmpty(changed), options)}
          addLabel="Add a value"
        />
      ) : (
        <TextField
          label={`${setting.label} as JSON`}
          value={settingText(setting, value)}
          onCommit={(text, options) => onChange(settingValue(setting, text), options)}
          rows={8}
          mono
          whole
          hideLabel
        />
      )}
    </Group>
  );
}

interface ObjectRowsProps extends ValueProps<Entries<unknown>> {
  addLabel: string;
  onlyText?: boolean;
}

function ObjectRows({ path, value, isTemplate, onChange, addLabel, onlyText }: ObjectRowsProps) {
  function newName(typed: string): string {
    if (isTemplate && typed.includes("{{"))
      throw new Error("This is a name, which is sent as it is. Put the variable in its value.");
    return unusedName(typed, Object.keys(value));
  }
  const keys = useRowKeys(Object.keys(value));
  return (
    <div className="setting-rows">
      {Object.entries(value).map(([name, each], index) => (
        <Row
          key={keys[index]}
          path={path ? `${path}.${name}` : name}
          value={each}
          {...{ isTemplate, onlyText }}
          onChange={(changed, options) => onChange(withEntry(value, name, changed), options)}
          onRemove={() => onChange(withoutEntry(value, name))}
        >
          <NameField
            name={name}
            onCommit={(typed, options) =>
              onChange(withRenamedEntry(value, name, newName(typed)), options)
            }
          />
        </Row>
      ))}
      <NewRow
        label={addLabel}
        onCommit={(typed, options) => onChange(withEntry(value, newName(typed), ""), options)}
      />
    </div>
  );
}

function ListRows({ path, value, isTemplate, onChange }: ValueProps<unknown[]>) {
  const editable = useEditorState(isEditable);
  return (
    <div className="setting-rows">
      {value.map((each, index) => (
        <Row
          // biome-ignore lint/suspicious/noArrayIndexKey: an item has nothing else to go by
          key={index}
          path={`${path} item ${index + 1}`}
          value={each}
          isTemplate={isTemplate}
          onChange={(changed, options) => onChange(value.with(index, changed), options)}
          onRemove={() => onChange(value.toSpliced(index, 1))}
        >
          <span className="field field-hint">Item {index + 1}</span>
        </Row>
      ))}
      {editable && (
        <button
          type="button"
          className="btn btn-small"
          aria-label={`Add an item to ${path}`}
          onClick={() => onChange([...value, ""])}
        >
          <Plus /> Add an item
        </button>
      )}
    </div>
  );
}

interface RowProps extends ValueProps<unknown> {
  onlyText?: boolean;
  onRemove(): void;
  /** Its name. */
  children: ReactNode;
}

function Row({ onlyText, onRemove, children, ...props }: RowProps) {
  const { path, value, onChange } = props;
  return (
    <div className="row-card">
      <div className="setting-row">
        {children}
        {!onlyText && (
          <Picker
            label={`Type of ${path}`}
            value={typeOf(value)}
            options={Object.entries(JSON_TYPES)}
            onChange={(type) => onChange(converted(value, type as JsonType))}
          />
        )}
        <RowButton label={`Remove ${path}`} onClick={onRemove} />
      </div>
      <Value {...props} />
    </div>
  );
}

const YES_OR_NO = Object.entries({ true: "Yes (true)", false: "No (false)" });

function Value(props: ValueProps<unknown>) {
  const { path, value, isTemplate, onChange } = props;
  const label = `Value of ${path}`;
  if (value === null) return null;
  if (Array.isArray(value)) return <ListRows {...props} value={value} />;
  if (isObject(value)) return <ObjectRows {...props} value={value} addLabel={`Add to ${path}`} />;
  const text = { label, value: String(value), hideLabel: true };
  if (typeof value === "boolean")
    return <Picker {...text} options={YES_OR_NO} onChange={(each) => onChange(each === "true")} />;
  if (typeof value === "number") {
    const commit = (typed: string, options: EditOptions) =>
      onChange(settingValue({ kind: "number", label: "It" }, typed) ?? 0, options);
    return <TextField {...text} onCommit={commit} whole staysOnEnter />;
  }
  const Text = isTemplate ? TemplateField : TextField;
  return <Text {...text} placeholder="Value" onCommit={onChange} />;
}
