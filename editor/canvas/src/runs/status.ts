/** How a run and its steps are put into words and marks. */

import type { Mark, Overlay } from "../editor/state";
import { returnId } from "../model/returns";
import { declarationOf, FORK, isTerminal } from "../model/stepTypes";
import type { Edge } from "../model/types";
import { listed } from "../model/vocabulary";
import { type Lane, lanesOf } from "./branches";
import type { Run, RunStatus, RunSummary, StepRun, WaitingFor } from "./types";

export const STATUS_MARKS: Record<RunStatus, Mark> = {
  queued: { tone: "neutral", label: "Queued" },
  running: { tone: "info", label: "Running", busy: true },
  waiting: { tone: "warning", label: "Waiting" },
  passed: { tone: "success", label: "Passed" },
  failed: { tone: "danger", label: "Failed" },
  error: { tone: "danger", label: "Error" },
  cancelled: { tone: "neutral", label: "Cancelled" },
};

const WAITS: Partial<Record<WaitingFor, Mark>> = {
  person: { tone: "warning", label: "Needs a person" },
  rate_limit: { tone: "warning", label: "Rate limited" },
  retry: { tone: "warning", label: "Retrying" },
  branches: { tone: "info", label: "Under way" },
  calls: { tone: "info", label: "Running", busy: true },
};

export const statusMark = ({ status, waiting_for }: RunSummary | StepRun): Mark =>
  (status === "waiting" && WAITS[waiting_for]) || STATUS_MARKS[status];

export const isFinished = ({ status }: { status: RunStatus }) =>
  status !== "queued" && status !== "running" && status !== "waiting";

export function markOf(step: StepRun): Mark {
  if (step.went_back_to) return { tone: "warning", label: "Sent back" };
  const mark = { ...statusMark(step), outcome: step.outcome ?? undefined };
  if (step.waiting_for === "calls" && !isFinished(step) && (step.child_count ?? 0) > 1)
    return { ...mark, label: `${step.children.filter(isFinished).length} of ${step.child_count}` };
  if (step.reused) return { ...mark, label: `${mark.label} earlier` };
  return isTerminal(step.step_type) && step.passed !== null
    ? { ...mark, label: `Run ${step.status}` }
    : mark;
}

export const wordsOf = ({ label, outcome }: Mark) => [label, outcome].filter(Boolean).join(" · ");

/** A step's error without the step's name, for where that stands right beside it. */
export const causeOf = ({ error, name }: Pick<StepRun, "error" | "name">) =>
  error.replace(`Step '${name}': `, "");

/** On the canvas, a step shows only its latest result. */
function latestMark(step: StepRun): Mark {
  if (step.is_forgotten && !step.went_back_to) return { tone: "neutral", label: "Undone" };
  return { ...markOf(step), round: step.round };
}

const TAKEN: Mark = { tone: "info" };
const WITH_FEEDBACK: Mark = { tone: "warning", label: "feedback" };

/** The route so far: each step's result, the edges taken and the ways back. */
export function routeOverlay({ steps }: Run, allEdges: readonly Edge[] = []): Overlay {
  const edges = new Map<string, Mark>();
  const outgoing = Map.groupBy(allEdges, (edge) => edge.source_step_id);

  /** From the end, because feedback is marked only on its way to a step that takes it. */
  function markEdges(lane: Lane): boolean {
    let carrying = false;
    for (const step of lane.steps.toReversed()) {
      const { edge_id, passed, step_type, gate_feedback, is_forgotten } = step;
      if (is_forgotten && step_type === FORK) continue;
      if (edge_id && !is_forgotten) edges.set(edge_id, carrying ? WITH_FEEDBACK : TAKEN);
      const branches = lane.forks.get(step.number);
      if (branches) {
        const fed = new Set(branches.filter(markEdges).map(({ firstId }) => firstId));
        for (const { id, target_step_id } of outgoing.get(step.step_id) ?? [])
          edges.set(id, fed.has(target_step_id) ? WITH_FEEDBACK : TAKEN);
        carrying = fed.size > 0;
      } else {
        const takes = declarationOf(step_type).takes_feedback;
        carrying = Boolean(gate_feedback) && (takes || (carrying && passed === true));
      }
    }
    return carrying;
  }

  markEdges(lanesOf(steps, allEdges));
  const returns = steps.filter((step) => step.went_back_to);
  for (const [id, { length }] of Map.groupBy(returns, (step) => step.step_id)) {
    const times = ["once", "twice"][length - 1] ?? `${length} times`;
    edges.set(returnId(id), { tone: "warning", label: `went back ${times}` });
  }
  return {
    steps: new Map(steps.map((step) => [step.step_id, latestMark(step)])),
    edges,
    dim: true,
  };
}

/** The steps that the run is at, or ended at. A fork that only waits is not among them. */
export function currentSteps({ status, steps }: Run): StepRun[] {
  const isCurrent = (step: StepRun) =>
    status === "error" || status === "cancelled" ? step.status === status : !isFinished(step);
  const current = steps.filter((step) => step.step_type !== FORK && isCurrent(step));
  return current.length ? current : steps.slice(-1);
}

const at = (steps: StepRun[]) =>
  steps.length ? ` at ${listed(steps.map(({ name }) => `“${name}”`))}` : "";

/** Where the run stands, as the rest of a sentence that begins with the run. */
export function progressOf(run: Run): string {
  const { status } = run;
  const current = currentSteps(run);
  const where = at(current);
  switch (status) {
    case "queued":
      return "is waiting for its turn";
    case "running":
      return where ? `is${where}` : "is starting";
    case "waiting": {
      const asking = current.filter((step) => step.waiting_for === "person");
      if (asking.length) return `is waiting for a person${at(asking)}`;
      if (run.questions.length)
        return `is waiting for a person${at(current.filter((step) => step.children.length))}`;
      return run.waiting_for === "calls" ? `is${where}` : `is waiting${where}`;
    }
    case "error":
      return `stopped with an error${where}`;
    case "cancelled":
      return `was cancelled${where}`;
    default:
      return `${status}${where}`;
  }
}

/** `later` holds the steps from some number on. The others keep their identity. */
export function withEarlierSteps(later: Run, earlier: Run | undefined): Run {
  const from = later.steps[0]?.number ?? Number.POSITIVE_INFINITY;
  const kept = earlier?.steps.filter(({ number }) => number < from) ?? [];
  return { ...later, steps: [...kept, ...later.steps] };
}

export function formatDuration(milliseconds: number): string {
  const rounded = Math.max(0, Math.round(milliseconds));
  if (rounded < 1000) return `${rounded} ms`;
  if (rounded < 9950) return `${(rounded / 1000).toFixed(1)} s`;
  const seconds = Math.round(rounded / 1000);
  const [minutes, hours] = [Math.floor(seconds / 60), Math.floor(seconds / 3600)];
  if (!minutes) return `${seconds} s`;
  if (!hours) return `${minutes} min ${seconds % 60} s`;
  return hours < 24
    ? `${hours} h ${minutes % 60} min`
    : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/** A cost is in dollars, and a single call often costs a small part of a cent. */
export function formatCost(cost: string): string {
  const dollars = Number(cost);
  if (dollars > 0 && dollars < 0.000001) return "under $0.000001";
  return `$${dollars >= 0.1 || !dollars ? dollars.toFixed(2) : Number(dollars.toPrecision(2))}`;
}

export function formatSize(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  // Rounded first, so that 999,999 bytes are not "1000 kB".
  const rounded = Number(bytes.toPrecision(3));
  const power = Math.min(Math.floor((String(rounded).length - 1) / 3), units.length - 1);
  return `${rounded / 1000 ** power} ${units[power]}`;
}

/** What was run, as it stands in a list of facts. */
export function originOf({ version, trial_step_id }: RunSummary): string {
  if (trial_step_id) return "Trial";
  return version === null ? "Draft" : `Version ${version}`;
}

export type Timed = Pick<RunSummary, "started_at" | "finished_at">;
