import { CirclePlay, CircleStop, Play } from "lucide-react";
import { can } from "../api";
import { CommandButton } from "../commands/CommandButton";
import type { Command, Feature } from "../editor/extension";
import type { Step } from "../model/types";
import { askToCancel, canCancel } from "./actions";
import { StatusBadge } from "./parts";
import { RunFollower } from "./RunFollower";
import { RunsPanel } from "./RunsPanel";
import { mayRun } from "./requests";
import { canRerun } from "./rerunning";
import { StepRecord } from "./StepRecord";
import { startRun } from "./starting";
import { RUNS_PANEL, useRuns } from "./state";
import { markOf } from "./status";
import { notReached } from "./Timeline";
import { Trial } from "./Trial";
import type { Run } from "./types";
import "./runs.css";

const cancelRun: Command = {
  id: "cancel-run",
  title: "Cancel this run…",
  group: "Pipeline",
  icon: CircleStop,
  enabled() {
    const { run } = useRuns.getState();
    return run !== undefined && canCancel(run);
  },
  run(editor) {
    const { run } = useRuns.getState();
    return run && askToCancel(editor, run);
  },
};

function RunButton() {
  return (
    mayRun && (
      <CommandButton command={startRun} className="btn run-button" tip="Run the pipeline">
        <Play />
        Run
      </CommandButton>
    )
  );
}

function WaitingCount() {
  const count = useRuns((state) => state.inbox?.count);
  if (!count) return null;
  return (
    <span className="badge" data-tone="warning" data-testid="waiting-count">
      {count}
      <span className="visually-hidden"> waiting for a person</span>
    </span>
  );
}

/** With a run open, the inspector shows that run's steps. Otherwise they are the draft's. */
function StepSection({ step }: { step: Step }) {
  const run = useRuns((state) => state.run);
  return run ? <StepInRun run={run} step={step} /> : <Trial step={step} />;
}

function StepInRun({ run, step }: { run: Run; step: Step }) {
  const record = run.steps.findLast(({ step_id }) => step_id === step.id);
  return (
    <section className="step-in-run" aria-label={`In run ${run.number}`}>
      <div className="run-heading">
        <h4>
          In run {run.number}
          {record && record.round > 1 && `, round ${record.round}`}
        </h4>
        {record && <StatusBadge mark={markOf(record)} />}
      </div>
      {record ? (
        <StepRecord step={record} rerunnable={canRerun(run)} />
      ) : (
        <p className="muted">{notReached(run, step.name)}</p>
      )}
    </section>
  );
}

export const feature: Feature = {
  panels: [
    {
      id: RUNS_PANEL,
      title: "Runs",
      icon: CirclePlay,
      order: 25,
      Body: RunsPanel,
      Badge: WaitingCount,
      available: () => can("runs.view_run"),
      usesSelection: () => true,
    },
  ],
  commands: [startRun, cancelRun],
  Toolbar: RunButton,
  Resident: RunFollower,
  StepSection,
};
