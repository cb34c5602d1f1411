import { useState } from "react";
import type { Variable } from "../code";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { isEditable } from "../editor/state";
import { TextField } from "../inspector/TextField";
import { useStepScope } from "../inspector/templates/scope";
import type { Step } from "../model/types";
import { Field } from "../ui";
import { callOf, changeCall, listChanges } from "./call";

const OTHER = " other";

/** A list that may be missing counts as an empty one. */
const expressionOf = ({ path, optional }: Variable) =>
  optional ? `${path} | default: "[]"` : path;

const mayHoldJson = ({ path, type }: Variable) =>
  type === "text" && /^(work|input)$|\.output$/.test(path);

/** Chooses the list that a call goes through, if any. */
export function ForEach({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const { variables } = useStepScope();
  const value = callOf(step).for_each ?? "";
  const [wantsText, setWantsText] = useState(false);
  const groups = Object.entries({
    Lists: variables.filter(({ type }) => type === "list"),
    "Text that holds a JSON list": variables.filter(mayHoldJson),
  }).filter(([, members]) => members.length);
  const isListed =
    !value || groups.some(([, members]) => members.map(expressionOf).includes(value));
  const showsText = wantsText || (!isListed && (variables.length > 0 || !editable));

  function change(list: string, options?: EditOptions) {
    changeCall(editor, step, "change the list of", listChanges(callOf(step), list), options);
  }

  return (
    <div className="field">
      <Field
        label="For each"
        hint={value && "It runs once for each item, and its output is the list of the results."}
      >
        <select
          className="input"
          disabled={!editable}
          value={showsText || !isListed ? OTHER : value}
          onChange={({ target }) => {
            setWantsText(target.value === OTHER);
            if (target.value !== OTHER) change(target.value);
          }}
        >
          <option value="">No list: run it once</option>
          {groups.map(([label, members]) => (
            <optgroup key={label} label={label}>
              {members.map((variable) => (
                <option key={variable.path} value={expressionOf(variable)}>
                  {variable.label}
                </option>
              ))}
            </optgroup>
          ))}
          <option value={OTHER}>Another list…</option>
        </select>
      </Field>
      {showsText && (
        <TextField
          label="List"
          placeholder={'work | split: ","'}
          value={value}
          onCommit={change}
          hideLabel
          mono
          whole
        />
      )}
    </div>
  );
}
