/** The fields that every step has: its name, its type and its id. */

import { useRef } from "react";
import { errorMessage } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { isEditable } from "../editor/state";
import { regionsOf } from "../model/regions";
import { JOIN, offeredStepTypes, stepTypes } from "../model/stepTypes";
import type { Step } from "../model/types";
import { Field } from "../ui";
import { retype } from "./retype";
import { TextField } from "./TextField";

export function StepName({ step: { id, name } }: { step: Step }) {
  const editor = useEditor();
  const isRenamed = useRef(false);

  function rename(text: string, options: EditOptions) {
    isRenamed.current = true;
    editor.edit(`rename “${name}”`, [{ op: "update_step", id, changes: { name: text } }], options);
  }

  function matchId() {
    if (isRenamed.current && editor.state.draft.format >= 2) void editor.matchIdToName(id);
    isRenamed.current = false;
  }

  return <TextField label="Name" value={name} required onCommit={rename} onLeave={matchId} />;
}

export function StepType({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const format = useEditorState(({ shown }) => shown.format);
  const type = step.step_type;
  const closesFork = useEditorState(
    ({ shown }) => regionsOf(shown).byEnd.get(step.id)?.joinId === step.id,
  );
  const types = (type === JOIN ? stepTypes() : offeredStepTypes()).filter(
    ({ since_format }) => since_format <= format,
  );
  return (
    <Field label="Type">
      <select
        className="input"
        value={type}
        disabled={!editable || closesFork}
        onChange={({ target }) =>
          editor.edit(`change the type of “${step.name}”`, retype(editor.state, step, target.value))
        }
      >
        {!types.some(({ name }) => name === type) && (
          <option value={type}>{type} (not installed)</option>
        )}
        {types.map(({ name, label }) => (
          <option key={name} value={name}>
            {label}
          </option>
        ))}
      </select>
    </Field>
  );
}

export function StepId({ step }: { step: Step }) {
  const editor = useEditor();

  function rename(id: string, { onRefused }: EditOptions) {
    editor.renameStep(step.id, id).catch((error) => {
      const detail = errorMessage(error);
      if (!onRefused?.(detail)) editor.refuse(`change the id of “${step.name}”`, detail);
    });
  }

  return (
    <TextField
      label="Id"
      value={step.id}
      hint="What templates and files call this step. All that refers to it in this pipeline follows a change."
      onCommit={rename}
      required
      whole
      mono
    />
  );
}
