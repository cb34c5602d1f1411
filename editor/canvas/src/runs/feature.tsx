import { CirclePlay, CircleStop, Play } from "lucide-react";
import { can } from "../api";
import { CommandButton } from "../commands/CommandButton";
import type { Command, Feature } from "../editor/extension";
import type { Step } from "../model/types";
import { askToCancel, canCancel, canRerun } from "./actions";
import { StatusBadge } from "./parts";
import { RunFollower } from "./RunFollower";
import { RunsPanel } from "./RunsPanel";
import { StepRecord } from "./StepRecord";
import { mayRun, startRun } from "./starting";
import { RUNS_PANEL, useRuns } from "./state";
import { markOf } from "./status";
import { notReached } from "./Timeline";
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

function StepInRun({ step }: { step: Step }) {
  const run = useRuns((state) => state.run);
  if (!run) return null;
  const record = run.steps.find(({ step_id }) => step_id === step.id);
  return (
    <section className="step-in-run" aria-label={`In run ${run.number}`}>
      <div className="run-heading">
        <h4>In run {run.number}</h4>
        {record && <StatusBadge mark={markOf(record)} />}
      </div>
      {record ? (
        <StepRecord runId={run.id} step={record} rerunnable={canRerun(run)} />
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
      usesSelection: true,
    },
  ],
  commands: [startRun, cancelRun],
  Toolbar: RunButton,
  Resident: RunFollower,
  StepSection: StepInRun,
};
