import type { StepRun } from "./types";

/**
 * For each step in a stretch that the run repeated, the step that began its round. A round begins
 * where the run went back to, and ends at the last step in it that ever sent the run back.
 */
export function roundsOf(steps: readonly StepRun[]): Map<StepRun, StepRun> {
  const returns = steps.filter((step) => step.went_back_to);
  const targets = new Set(returns.map((step) => step.went_back_to));
  const judges = new Set(returns.map((step) => step.step_id));

  const stretches: StepRun[][] = [];
  for (const step of steps) {
    if (targets.has(step.step_id)) stretches.push([]);
    stretches.at(-1)?.push(step);
  }
  return new Map(
    stretches.flatMap((stretch) => {
      const end = stretch.findLastIndex((step) => judges.has(step.step_id)) + 1 || stretch.length;
      return stretch.slice(0, end).map((step) => [step, stretch[0] ?? step] as const);
    }),
  );
}
