import { Play } from "lucide-react";
import { type KeyboardEvent, useState } from "react";
import { useStore } from "zustand";
import { api, can } from "../api";
import { keyLabel, matches } from "../commands/keys";
import { goToViolation, save } from "../commands/saving";
import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import { INSPECTOR } from "../editor/state";
import { randomId } from "../model/ids";
import { Dialog, Field, FormDialog, openDialog } from "../ui";
import { closeRun, openRun } from "./state";
import type { Run } from "./types";

export const mayRun = can("runs.add_run");

const SUBMIT_KEYS = "mod+enter";

let lastInput = "";

export const startRun: Command = {
  id: "run",
  title: "Run…",
  group: "Pipeline",
  icon: Play,
  keys: [SUBMIT_KEYS],
  enabled: () => mayRun,
  run: (editor) => askToRun(editor),
};

export function askToRun(editor: Editor, input = lastInput): Promise<void> {
  return openDialog((close) => <RunDialog editor={editor} input={input} onClose={close} />);
}

interface RunDialogProps {
  editor: Editor;
  input: string;
  onClose(): void;
}

function RunDialog({ editor, input, onClose }: RunDialogProps) {
  const { version, revision, savedRevision, unanswered, verdict, canEdit } = useStore(editor.store);
  const [wantsDraft, setWantsDraft] = useState(true);
  // Sending the same request again, after its answer was lost, must not start a second run.
  const [keys] = useState(() => new Map<string, string>());
  const changed = !version || unanswered > 0 || revision !== savedRevision;
  const problem = verdict?.violation?.message;
  const savable = changed && canEdit && !problem;
  const saves = savable && (wantsDraft || !version);

  if (!version && !savable) return <NothingToRun {...{ editor, problem, canEdit, onClose }} />;

  async function start(form: FormData) {
    lastInput = String(form.get("input"));
    if (saves) await save(editor);
    const request = { input: lastInput, version: editor.state.version };
    const asked = JSON.stringify(request);
    keys.set(asked, keys.get(asked) ?? randomId());
    const body = { ...request, idempotency_key: keys.get(asked) };
    const run = await api.post<Run>(`pipelines/${editor.pipelineId}/runs`, body);
    // The dialog gives the keyboard back as it closes, and the run's panel then takes it.
    onClose();
    openRun(editor, run.id);
  }

  return (
    <FormDialog
      title="Run the pipeline"
      submitLabel={saves ? "Save and run" : `Run version ${version}`}
      onClose={onClose}
      onSubmit={start}
    >
      <Field
        label="Input"
        hint={`Every step can read it. It may be empty. ${keyLabel(SUBMIT_KEYS)} starts the run.`}
      >
        <textarea
          className="input"
          name="input"
          rows={5}
          defaultValue={input}
          placeholder="What should this run work on?"
          onKeyDown={submitOnShortcut}
        />
      </Field>
      {!version && (
        <p className="notice" data-tone="info">
          Runs use saved versions, so the draft will be saved first, as version 1.
        </p>
      )}
      {version && savable && (
        <fieldset className="run-choices notice">
          <legend>
            Runs use saved versions, and the draft has changed since version {version}.
          </legend>
          <label>
            <input type="radio" name="what" checked={saves} onChange={() => setWantsDraft(true)} />
            Save the draft as version {version + 1}, and run that
          </label>
          <label>
            <input
              type="radio"
              name="what"
              checked={!saves}
              onChange={() => setWantsDraft(false)}
            />
            Run version {version}, without the changes
          </label>
        </fieldset>
      )}
      {changed && !savable && (
        <p className="notice" data-tone="warning">
          This runs version {version}, without the changes made to the draft since.{" "}
          {canEdit && `The draft cannot be saved yet: ${problem}`}
        </p>
      )}
    </FormDialog>
  );
}

function submitOnShortcut(event: KeyboardEvent<HTMLTextAreaElement>) {
  if (matches(SUBMIT_KEYS, event.nativeEvent)) event.currentTarget.form?.requestSubmit();
}

interface NothingToRunProps extends Omit<RunDialogProps, "input"> {
  problem?: string;
  canEdit: boolean;
}

function NothingToRun({ editor, problem, canEdit, onClose }: NothingToRunProps) {
  function showProblem() {
    onClose();
    closeRun();
    editor.openPanel(INSPECTOR);
    goToViolation(editor);
  }

  return (
    <Dialog title="There is nothing to run yet" onClose={onClose}>
      <p>
        Runs use saved versions, and this pipeline has none.{" "}
        {canEdit
          ? "The draft can be saved once it is valid."
          : "Someone who may edit it has to save one first."}
      </p>
      {problem && (
        <p className="notice" data-tone="warning">
          {problem}
        </p>
      )}
      <div className="dialog-actions">
        <button type="button" className="btn" onClick={onClose}>
          Close
        </button>
        {canEdit && (
          <button type="button" className="btn btn-primary" data-autofocus onClick={showProblem}>
            Go to the problem
          </button>
        )}
      </div>
    </Dialog>
  );
}
