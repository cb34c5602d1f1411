import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { isEditable } from "../editor/state";
import type { Json, Step } from "../model/types";
import { Field } from "../ui";
import { INTERPRETERS, type Setting } from "./settings";
import { TextField } from "./TextField";

function parseJson(text: string): Json {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error('This is not valid JSON. Write it like {"team": "core"}.');
  }
}

/** Edits one key of a step's config, and leaves the others to whoever else is editing them. */
export function SettingField({ step, setting }: { step: Step; setting: Setting }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const { key, kind, label, hint, placeholder } = setting;
  const value = step.config[key] ?? "";
  const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);

  function set(wanted: string, options?: EditOptions) {
    const parsed = kind === "object" && wanted ? parseJson(wanted) : wanted || null;
    editor.edit(
      `change the ${label.toLowerCase()} of “${step.name}”`,
      [{ op: "update_step", id: step.id, changes: { [`config.${key}`]: parsed } }],
      options,
    );
  }

  if (kind === "interpreter") {
    return (
      <Field label={label}>
        <select
          className="input"
          value={text}
          disabled={!editable}
          onChange={(event) => set(event.target.value)}
        >
          <option value="">The lambda’s own</option>
          {INTERPRETERS.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </Field>
    );
  }
  const rows = { prose: 4, object: 2, duration: undefined }[kind];
  return (
    <TextField
      {...{ label, hint, placeholder, rows }}
      value={text}
      whole={kind !== "prose"}
      onCommit={set}
    />
  );
}
