import { useEffect, useMemo, useRef } from "react";
import { useEditor } from "../editor/context";
import { askToCancel, canCancel } from "./actions";
import { useLive } from "./news";
import { Elapsed, StatusBadge } from "./parts";
import { RunQuestions } from "./RunQuestions";
import { StepRecord } from "./StepRecord";
import { runSource } from "./source";
import { openRun } from "./state";
import { markOf, statusMark, wordsOf } from "./status";

/** A trial as it goes on, under the form that started it. */
export function TrialResult({ runId }: { runId: string }) {
  const editor = useEditor();
  const source = useMemo(() => runSource(editor.pipelineId, runId), [editor, runId]);
  const { data: run, error } = useLive(source, runId);
  const box = useRef<HTMLElement>(null);
  const step = run?.steps.at(-1);
  const mark = step ? markOf(step) : run && statusMark(run);

  // It is at the foot of a long panel. Whoever has gone back to the prompt is left there.
  const stage = mark && `${wordsOf(mark)} ${Boolean(step?.output)}`;
  useEffect(() => {
    if (stage && box.current?.parentElement?.contains(document.activeElement))
      box.current.scrollIntoView({ block: "nearest" });
  }, [stage]);

  return (
    <section ref={box} className="trial-result" aria-label="Result of the trial" tabIndex={-1}>
      {run && mark && (
        <div className="run-heading">
          <span role="status">
            <StatusBadge mark={mark} />
          </span>
          <span className="timeline-time">
            <Elapsed of={run} />
          </span>
          {canCancel(run) ? (
            <button type="button" className="run-link" onClick={() => askToCancel(editor, run)}>
              Cancel
            </button>
          ) : (
            <button type="button" className="run-link" onClick={() => openRun(editor, run.id)}>
              Open run {run.number}
            </button>
          )}
        </div>
      )}
      {(error || (!step && run?.error)) && (
        <p className="notice" data-tone="warning" role="alert">
          {error ?? run?.error}
        </p>
      )}
      {run && <RunQuestions run={run} onSettled={() => box.current?.focus()} />}
      {step && <StepRecord step={step} rerunnable={false} />}
    </section>
  );
}
