import { ArrowLeft, CircleStop, Play } from "lucide-react";
import { useEffect, useRef } from "react";
import { boot } from "../api";
import { useEditor } from "../editor/context";
import { MarkIcon, tintOf } from "../flow/icons";
import { JOIN } from "../model/stepTypes";
import { TimeAgo } from "../ui";
import { askToCancel, canCancel } from "./actions";
import { CalledBy } from "./CalledRuns";
import { Output } from "./Output";
import { Elapsed, Facts, Spent } from "./parts";
import { RunFiles } from "./RunFiles";
import { RunQuestions } from "./RunQuestions";
import { mayRun } from "./requests";
import { askToRun } from "./starting";
import { closeRun, openRun, useRuns } from "./state";
import {
  causeOf,
  currentSteps,
  isFinished,
  originOf,
  progressOf,
  STATUS_MARKS,
  statusMark,
} from "./status";
import { Timeline } from "./Timeline";
import type { Run, StepRun } from "./types";
import { readable } from "./values";

const gathers = (step: StepRun) => step.step_type === JOIN || step.children.length > 0;

export function RunView() {
  const { run, error } = useRuns();
  const heading = useRef<HTMLHeadingElement>(null);
  // Whatever was pressed to get here is gone, and the keyboard needs somewhere to stand.
  useEffect(() => heading.current?.focus(), []);

  return (
    <>
      <section aria-label="Run">
        <div className="run-heading run-title">
          <button
            type="button"
            className="btn btn-small btn-ghost btn-icon"
            aria-label="All runs"
            title="All runs"
            onClick={closeRun}
          >
            <ArrowLeft />
          </button>
          <h3 ref={heading} tabIndex={-1}>
            Run {run?.number}
          </h3>
          {run && <MainAction run={run} />}
        </div>
        {error && (
          <p className="notice" data-tone={run ? "warning" : "fail"} role="alert">
            {run && "This may be out of date. "}
            {error}
          </p>
        )}
        {run ? <Standing run={run} /> : !error && <p className="muted">Loading…</p>}
        {run && <RunQuestions run={run} onSettled={() => heading.current?.focus()} />}
        {run?.status === "passed" && !run.trial_step_id && (
          <Output label="Result" text={run.output} gathered={run.steps.some(gathers)} />
        )}
      </section>
      {!!run?.steps.length && <Timeline run={run} />}
      {run && <RunFiles run={run} />}
      {run?.input && (
        <section aria-label="Input of the run">
          <Output label="Input of the run" text={readable(run.input)} />
        </section>
      )}
    </>
  );
}

/** One button throughout, so that it keeps the keyboard when the run ends. */
function MainAction({ run }: { run: Run }) {
  const editor = useEditor();
  const finished = isFinished(run);
  if (finished ? !mayRun || run.trial_step_id : !canCancel(run)) return null;
  return (
    <button
      type="button"
      className="btn btn-small"
      onClick={() => (finished ? askToRun(editor, run.input) : askToCancel(editor, run))}
    >
      {finished ? <Play /> : <CircleStop />}
      {finished ? "Run again…" : "Cancel run"}
    </button>
  );
}

function Standing({ run }: { run: Run }) {
  const editor = useEditor();
  const mark =
    run.waiting_for === "calls" && !run.questions.length
      ? statusMark(run)
      : STATUS_MARKS[run.status];
  const { rerun_of: original } = run;
  return (
    <>
      <Facts>
        <span>{originOf(run)}</span>
        {run.started_by && <span>{run.started_by}</span>}
        <TimeAgo at={run.created_at} />
        <Elapsed of={run} />
        <Spent by={run} />
        {run.owner && (
          <span>
            For{" "}
            {boot.isStaff ? (
              <a className="run-link" href={run.owner_url}>
                {run.owner}
              </a>
            ) : (
              run.owner
            )}
          </span>
        )}
        {original && (
          <span>
            <button type="button" className="run-link" onClick={() => openRun(editor, original)}>
              {run.trial_step_id ? "On values from an earlier run" : "Repeats an earlier run"}
            </button>
          </span>
        )}
      </Facts>
      {run.parent && <CalledBy parent={run.parent} />}
      <div
        className="notice with-icon run-standing"
        data-tone={tintOf(mark)}
        data-testid="run-status"
      >
        <MarkIcon mark={mark} />
        <div>
          <strong>The run {progressOf(run)}.</strong>
          {run.error && (
            <p>{causeOf({ error: run.error, name: currentSteps(run)[0]?.name ?? "" })}</p>
          )}
          {run.status === "waiting" && run.resume_at && <p>{resumption(run, run.resume_at)}</p>}
        </div>
      </div>
    </>
  );
}

function resumption({ waiting_for }: Run, at: string): string {
  const moment = new Date(at);
  const today = moment.toDateString() === new Date().toDateString();
  const when = today ? moment.toLocaleTimeString() : moment.toLocaleString();
  switch (waiting_for) {
    case "rate_limit":
      return `The service has asked for a pause. It is tried again at ${when}.`;
    case "retry":
      return `The agent had a fault. It is tried again at ${when}.`;
    case "person":
      return `It waits until ${when}.`;
    default:
      return `It looks again at ${when}.`;
  }
}
