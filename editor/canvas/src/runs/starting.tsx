import { Play } from "lucide-react";
import { type KeyboardEvent, useState } from "react";
import { useStore } from "zustand";
import { api, useRequest } from "../api";
import { keyLabel, matches } from "../commands/keys";
import { goToViolation } from "../commands/saving";
import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import { RuleMessage } from "../editor/RuleMessage";
import { INSPECTOR } from "../editor/state";
import { ReadinessWarning } from "../references";
import { Dialog, FormDialog, openDialog } from "../ui";
import { Choices } from "./Choices";
import { InputsForm, useInputs } from "./InputsForm";
import {
  hasUnsavedChanges,
  mayRun,
  recentRuns,
  runPoster,
  storeDraft,
  versionOf,
} from "./requests";
import { closeRun, openRun } from "./state";
import type { Run } from "./types";

const SUBMIT_KEYS = "mod+enter";

export const startRun: Command = {
  id: "run",
  title: "Run…",
  group: "Pipeline",
  icon: Play,
  keys: [SUBMIT_KEYS],
  enabled: () => mayRun,
  run: (editor) => askToRun(editor),
};

/** The form is filled with `input`, or else from the last run. */
export function askToRun(editor: Editor, input?: Run["input"]): Promise<void> {
  return openDialog((close) => <RunDialog editor={editor} input={input} onClose={close} />);
}

async function lastInput(editor: Editor, signal: AbortSignal) {
  const [last] = await recentRuns(editor, 1, signal);
  const query = { from_step: last && last.step_count + 1 };
  return last && (await api.get<Run>(`runs/${last.id}`, { query, signal })).input;
}

interface RunDialogProps {
  editor: Editor;
  input?: Run["input"];
  onClose(): void;
}

function RunDialog({ editor, input, onClose }: RunDialogProps) {
  const state = useStore(editor.store);
  const { draft, version, verdict, canEdit } = state;
  const [wantsDraft, setWantsDraft] = useState(true);
  const [post] = useState(runPoster);
  const changed = hasUnsavedChanges(state);
  const problem = verdict?.violation?.message;
  const draftCanRun = changed && canEdit && !problem;
  const runsDraft = draftCanRun && (wantsDraft || !version);

  const last = useRequest(input === undefined ? (signal) => lastInput(editor, signal) : null, []);
  // The version may declare other inputs than the draft does.
  const saved = useRequest(
    version && changed ? (signal) => versionOf(editor, version, signal) : null,
    [version],
  );
  const declared = runsDraft || !saved.data ? draft.inputs : saved.data.document.inputs;
  const inputs = useInputs(declared, input ?? last.data);

  if (!version && !draftCanRun) return <NothingToRun {...{ editor, problem, canEdit, onClose }} />;

  async function start() {
    if (runsDraft) await storeDraft(editor);
    const what = runsDraft ? { draft: true } : { version };
    const path = `pipelines/${editor.pipelineId}/runs`;
    const run = await inputs.submit((input) => post(path, { input, ...what }));
    // The dialog gives the keyboard back as it closes, and the run's panel then takes it.
    onClose();
    openRun(editor, run.id);
  }

  return (
    <FormDialog
      title="Run the pipeline"
      submitLabel={runsDraft ? "Run the draft" : `Run version ${version}`}
      onClose={onClose}
      onSubmit={start}
    >
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the keys come from its controls */}
      <div aria-busy={last.loading || saved.loading} onKeyDown={submitOnShortcut}>
        <InputsForm
          inputs={inputs}
          hint={`Every step can read it. It may be empty. ${keyLabel(SUBMIT_KEYS)} starts the run.`}
        />
      </div>
      {!version && (
        <p className="notice" data-tone="info">
          This runs the draft as it is now. No version is saved.
        </p>
      )}
      {version && draftCanRun && (
        <Choices
          legend={`The draft has changed since version ${version}.`}
          choices={[
            { value: true, label: "Run the draft, and save no version" },
            { value: false, label: `Run version ${version}, without the changes` },
          ]}
          value={runsDraft}
          onChange={setWantsDraft}
        />
      )}
      {changed && !draftCanRun && (
        <p className="notice" data-tone="warning">
          This runs version {version}, without the changes made to the draft since.{" "}
          {canEdit && <RuleMessage editor={editor} text={`The draft cannot run yet: ${problem}`} />}
        </p>
      )}
      {(runsDraft || !changed) && <ReadinessWarning />}
    </FormDialog>
  );
}

function submitOnShortcut(event: KeyboardEvent<HTMLElement>) {
  if (!matches(SUBMIT_KEYS, event.nativeEvent)) return;
  event.preventDefault();
  event.currentTarget.closest("form")?.requestSubmit();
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
        {canEdit
          ? "The draft can run once it is valid. Until then, select a step to try it alone."
          : "This pipeline has no saved version. Someone who may edit it has to save one first."}
      </p>
      {problem && (
        <p className="notice" data-tone="warning">
          <RuleMessage editor={editor} text={problem} />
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
