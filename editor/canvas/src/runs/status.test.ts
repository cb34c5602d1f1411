import { expect, test } from "vitest";
import { formatDuration, routeOverlay, withEarlierSteps } from "./status";
import type { Run, StepRun } from "./types";

const runOf = (...steps: Partial<StepRun>[]) =>
  ({ steps: steps.map((step) => ({ status: "passed", passed: true, ...step })) }) as Run;

const FAILED = { status: "failed", passed: false } as const;

test("feedback is marked on each edge between its giver and its taker, and no others", () => {
  const { edges } = routeOverlay(
    runOf(
      { ...FAILED, step_type: "lambda", edge_id: "replaced" },
      { ...FAILED, step_type: "gate", gate_feedback: "old", edge_id: "given" },
      { step_type: "lambda", gate_feedback: "new", edge_id: "carried" },
      { step_type: "agent", gate_feedback: "new", edge_id: "spent" },
      { ...FAILED, step_type: "gate", edge_id: "never taken" },
      { ...FAILED, step_type: "terminal_fail", gate_feedback: "no" },
    ),
  );
  const marked = [...(edges ?? [])].filter(([, { label }]) => label === "feedback");
  expect(marked.map(([id]) => id).sort()).toEqual(["carried", "given"]);
  expect(edges?.size).toBe(5);
});

test("later steps replace the one that was under way, and finished ones keep their identity", () => {
  const earlier = runOf({ number: 1 }, { number: 2, status: "running" });
  const { steps } = withEarlierSteps(runOf({ number: 2 }, { number: 3 }), earlier);
  expect(steps.map(({ number, status }) => `${number} ${status}`)).toEqual([
    "1 passed",
    "2 passed",
    "3 passed",
  ]);
  expect(steps[0]).toBe(earlier.steps[0]);
});

test.each([
  [-5, "0 ms"],
  [999, "999 ms"],
  [1240, "1.2 s"],
  [9960, "10 s"],
  [59_700, "1 min 0 s"],
  [3_720_000, "1 h 2 min"],
  [90_000_000, "1 d 1 h"],
])("%d ms reads as %s", (milliseconds, text) => expect(formatDuration(milliseconds)).toBe(text));
