/** A run lists its steps as they began, with the branches interleaved. This sorts them out again. */

import { FORK } from "../model/stepTypes";
import type { Edge } from "../model/types";
import type { StepRun } from "./types";

/** The steps of one branch, or with no fork those of the run itself, in their order. */
export interface Lane {
  steps: StepRun[];
  /** The lanes that each fork among the steps began, by the fork's number. */
  forks: Map<number, Branch[]>;
}

export interface Branch extends Lane {
  firstId: string;
  /** From 1, in the order of the fork's edges. */
  place: number;
}

export function lanesOf(steps: readonly StepRun[], edges: readonly Edge[]): Lane {
  const byFork = Map.groupBy(steps, (step) => step.fork_number ?? null);
  const outgoing = Map.groupBy(edges, (edge) => edge.source_step_id);

  function branchesOf(fork: StepRun): Branch[] {
    const byFirst = Map.groupBy(byFork.get(fork.number) ?? [], (step) => step.branch);
    return (outgoing.get(fork.step_id) ?? []).flatMap(({ target_step_id: firstId }, index) => {
      const own = byFirst.get(firstId);
      return own ? [{ ...laneOf(own), firstId, place: index + 1 }] : [];
    });
  }

  function laneOf(own: StepRun[]): Lane {
    const forks = own.filter((step) => step.step_type === FORK);
    return { steps: own, forks: new Map(forks.map((fork) => [fork.number, branchesOf(fork)])) };
  }

  return laneOf(byFork.get(null) ?? []);
}

/** The numbers of the step and of the forks that it ran under. */
export function pathTo(steps: readonly StepRun[], step: StepRun | undefined): number[] {
  if (!step) return [];
  const fork = step.fork_number
    ? steps.find(({ number }) => number === step.fork_number)
    : undefined;
  return [step.number, ...pathTo(steps, fork)];
}
