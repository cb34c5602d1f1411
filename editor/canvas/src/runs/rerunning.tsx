/** "Run again from here". */

import { useState } from "react";
import { errorMessage } from "../api";
import type { Editor } from "../editor/editor";
import { documentOf } from "../model/draft";
import { isTerminal } from "../model/stepTypes";
import { FormDialog, openDialog } from "../ui";
import { Choices } from "./Choices";
import { hasUnsavedChanges, mayRun, runPoster, storeDraft, versionOf } from "./requests";
import { type Candidate, changedSteps, distinct } from "./rerunChoices";
import { openRun, useRuns } from "./state";
import { isFinished } from "./status";
import type { Run, StepRun } from "./types";

/** A task's run belongs to the task, which has retries of its own. */
export const canRerun = (run: Run) => mayRun && isFinished(run) && !run.owner && !run.trial_step_id;

export const isWorthRerunning = (step: StepRun) => !isTerminal(step.step_type);

/** By step, while it stays on screen: a double click, or a second try, makes one new run. */
const posters = new WeakMap<StepRun, ReturnType<typeof runPoster>>();
let preparing = false;

/** Starts at once if nothing has changed since the open run, and otherwise asks what to run. */
export async function rerunFrom(editor: Editor, step: StepRun): Promise<void> {
  const { run, document } = useRuns.getState();
  if (!run || !document || preparing) return;
  const post = posters.get(step) ?? runPoster();
  posters.set(step, post);

  const start = async ({ version }: Candidate) => {
    if (version === "draft") await storeDraft(editor);
    const request = { step_id: step.step_id, step_number: step.number, version };
    return post(`runs/${run.id}/rerun`, request);
  };

  preparing = true;
  try {
    const ran = { document };
    const candidates = distinct([ran, ...(await laterCandidates(editor, run))]);
    if (candidates.length === 1) return openRun(editor, (await start(ran)).id);
    const props = { editor, run, step, ran, candidates, start };
    void openDialog((close) => <RerunDialog {...props} onClose={close} />);
  } catch (failure) {
    editor.refuse(`run again from “${step.name}”`, errorMessage(failure));
  } finally {
    preparing = false;
  }
}

async function laterCandidates(editor: Editor, run: Run): Promise<Candidate[]> {
  const { state } = editor;
  const { version } = state;
  const unsaved = hasUnsavedChanges(state);
  const later: Candidate[] = [];
  if (version && version !== run.version) {
    const saved = await versionOf(editor, version);
    // A version from before a run of the draft is no news.
    if (
      run.version !== null ||
      !unsaved ||
      Date.parse(saved.created_at) > Date.parse(run.created_at)
    )
      later.push({ version, document: saved.document });
  }
  if (unsaved) later.push({ version: "draft", document: documentOf(state.draft) });
  return later;
}

interface RerunDialogProps {
  editor: Editor;
  run: Run;
  step: StepRun;
  ran: Candidate;
  /** Oldest first. */
  candidates: Candidate[];
  start(candidate: Candidate): Promise<Run>;
  onClose(): void;
}

function RerunDialog({ editor, run, step, ran, candidates, start, onClose }: RerunDialogProps) {
  function obstacleTo({ version, document }: Candidate): string | undefined {
    const { canEdit, verdict } = editor.state;
    if (!document.steps.some(({ id }) => id === step.step_id)) return "it no longer has this step";
    if (!canEdit && (version ?? run.version ?? "draft") === "draft")
      return "only editors may run it";
    return version === "draft" && verdict?.violation ? "it is not valid yet" : undefined;
  }

  function labelOf(candidate: Candidate): string {
    const { version } = candidate;
    const old = run.version === null ? "The draft as it was then" : `Version ${run.version}`;
    const newer = version === "draft" ? "The draft as it is now" : `Version ${version}, the latest`;
    const name = version ? newer : `${old}, without the changes`;
    return [name, obstacleTo(candidate)].filter(Boolean).join(": ");
  }

  const [chosen, choose] = useState(candidates.findLast((each) => !obstacleTo(each)) ?? ran);
  const kept = run.steps.filter(({ number }) => number < step.number).map((each) => each.step_id);
  const stale = changedSteps(kept, ran.document, chosen.document).map(({ name }) => `“${name}”`);

  async function submit() {
    const { id } = await start(chosen);
    onClose();
    openRun(editor, id);
  }

  return (
    <FormDialog
      title={`Run again from “${step.name}”`}
      submitLabel="Run again"
      onClose={onClose}
      onSubmit={submit}
    >
      <p>The new run has the same input, and keeps the results of the steps before this one.</p>
      <Choices
        legend={`The pipeline has changed since run ${run.number}. Which should run?`}
        choices={candidates.toReversed().map((value) => ({
          value,
          label: labelOf(value),
          disabled: Boolean(obstacleTo(value)),
        }))}
        value={chosen}
        onChange={choose}
      />
      {stale.length > 0 && (
        <p className="notice" data-tone="warning">
          The changes to {stale.join(", ")} will have no effect, since earlier results are kept. Run
          again from there to use them.
        </p>
      )}
    </FormDialog>
  );
}
