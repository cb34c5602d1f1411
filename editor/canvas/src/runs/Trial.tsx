/** "Try this step", in the inspector. */

import { FlaskConical } from "lucide-react";
import { type SubmitEvent, useMemo, useState } from "react";
import { ApiError, api, errorMessage } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { FORK, isTerminal, JOIN } from "../model/stepTypes";
import type { Step } from "../model/types";
import { Field } from "../ui";
import { InputsForm } from "./InputsForm";
import { useLive } from "./news";
import { mayRun, recentRuns, storeDraft } from "./requests";
import { useRuns } from "./state";
import { TrialResult } from "./TrialResult";
import { previewOf } from "./text";
import { trialFields } from "./trialFields";
import type { Run } from "./types";
import { useEntries } from "./useInputs";

const RUNS_OFFERED = 10;
const TYPED = "typed";

/** Shared by all steps, so that a sample input is typed once. */
const typedValues = new Map<string, string>();
let lastChoice: string | undefined;

export function Trial({ step }: { step: Step }) {
  const editable = useEditorState(isEditable);
  const trialId = useRuns((state) => state.trials.get(step.id));
  const type = step.step_type;
  if (!mayRun || !editable || isTerminal(type) || type === FORK || type === JOIN) return null;
  return (
    <section className="step-in-run" aria-label="Try this step">
      <TrialForm step={step} />
      {trialId && <TrialResult key={trialId} runId={trialId} />}
    </section>
  );
}

function TrialForm({ step }: { step: Step }) {
  const editor = useEditor();
  const draft = useEditorState((state) => state.draft);
  const { data: runs, error: unlisted } = useLive(
    useMemo(
      () => ({
        pollMs: 60_000,
        restMs: 2000,
        load: (signal: AbortSignal) => recentRuns(editor, RUNS_OFFERED, signal),
      }),
      [editor],
    ),
  );
  const [choice, choose] = useState(lastChoice);
  const earlier =
    choice === TYPED ? undefined : (runs?.find(({ id }) => id === choice) ?? runs?.[0]);
  const typed = useEntries(trialFields(draft, step), undefined, typedValues);
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();

  async function tryStep(event: SubmitEvent) {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    setError(undefined);
    try {
      await storeDraft(editor);
      const send = (values: object) =>
        api.post<Run>(`pipelines/${editor.pipelineId}/steps/${step.id}/trials`, values);
      const { id } = await (earlier ? send({ run_id: earlier.id }) : typed.submit(send));
      useRuns.setState(({ trials }) => ({ trials: new Map(trials).set(step.id, id) }));
    } catch (failure) {
      const isMisfit =
        earlier && failure instanceof ApiError && failure.body.field?.startsWith("input");
      const advice = isMisfit
        ? `Run ${earlier.number} does not fit today’s inputs, so type the values. `
        : "";
      setError(advice + errorMessage(failure));
    } finally {
      setBusy(false);
    }
  }

  function remember(value: string) {
    lastChoice = value;
    choose(value);
  }

  return (
    <form className="trial-form" aria-busy={busy} onSubmit={tryStep}>
      <h3>Try it alone</h3>
      {!!runs?.length && (
        <Field label="Values from">
          <select
            className="input"
            value={earlier?.id ?? TYPED}
            onChange={({ target }) => remember(target.value)}
          >
            {runs.map(({ id, number, input_preview }) => (
              <option key={id} value={id}>
                {[`Run ${number}`, previewOf(input_preview).slice(0, 40)]
                  .filter(Boolean)
                  .join(": ")}
              </option>
            ))}
            <option value={TYPED}>What I type here</option>
          </select>
        </Field>
      )}
      {(runs || unlisted) && (
        <>
          {!earlier && <InputsForm inputs={typed} />}
          {error && (
            <p className="notice" data-tone="fail" role="alert">
              {error}
            </p>
          )}
          <button type="submit" className="btn" aria-disabled={busy}>
            <FlaskConical />
            Try this step
          </button>
          <p className="field-hint">
            {step.connection_id ? "The request is really sent." : "The step really runs."} No
            version is saved.
          </p>
        </>
      )}
    </form>
  );
}
