import { expect, test } from "vitest";
import { returnId } from "../model/returns";
import { edge } from "../testing/samples";
import {
  formatCost,
  formatDuration,
  formatSize,
  progressOf,
  routeOverlay,
  withEarlierSteps,
  wordsOf,
} from "./status";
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

test("the canvas shows a step's latest result, and no edge of a round that was undone", () => {
  const undone = { is_forgotten: true, round: 1 };
  const { steps, edges } = routeOverlay(
    runOf(
      { step_id: "sort", outcome: "billing", edge_id: "kept" },
      { ...undone, step_id: "draft", edge_id: "undone" },
      { ...undone, step_id: "polish", edge_id: "undone too" },
      { ...undone, ...FAILED, step_id: "check", went_back_to: "draft" },
      { step_id: "draft", status: "running", round: 2 },
    ),
  );
  expect([...(steps ?? [])].map(([id, mark]) => [id, mark.tone, wordsOf(mark)])).toEqual([
    ["sort", "success", "Passed · billing"],
    ["draft", "info", "Running"],
    ["polish", "neutral", "Undone"],
    ["check", "warning", "Sent back"],
  ]);
  expect([edges?.has("kept"), edges?.has("undone")]).toEqual([true, false]);
  expect(edges?.get(returnId("check"))?.label).toBe("went back once");
});

test.each([
  ["0", "$0.00"],
  ["0.0000004", "under $0.000001"],
  ["0.00001234", "$0.000012"],
  ["0.0456", "$0.046"],
  ["12.5", "$12.50"],
])("a cost of %s reads as %s", (cost, text) => expect(formatCost(cost)).toBe(text));

test.each([
  [0, "0 B"],
  [999, "999 B"],
  [1536, "1.54 kB"],
  [999_999, "1 MB"],
])("%d bytes read as %s", (bytes, text) => expect(formatSize(bytes)).toBe(text));

const inBranch = (number: number, step_id: string, fields: Partial<StepRun> = {}) => ({
  ...{ number, step_id, name: step_id, fork_number: 1, branch: step_id },
  ...fields,
});
const FORK = { number: 1, step_id: "fork", name: "fork", step_type: "fork" };
const ASKING = { status: "waiting", waiting_for: "person" } as const;

test.each([
  ["running", [{ status: "running" }, {}, { status: "running" }], "is at “a” and “c”"],
  ["waiting", [ASKING, { status: "waiting" }, ASKING], "is waiting for a person at “a” and “c”"],
  ["waiting", [ASKING, ASKING, ASKING, ASKING], "is waiting for a person at “a”, “b” and 2 more"],
  ["error", [{ status: "error" }, { status: "cancelled" }], "stopped with an error at “a”"],
] as const)("a %s run names the steps of its branches that matter", (status, steps, words) => {
  const branches = steps.map((fields, index) => inBranch(index + 2, "abcd".charAt(index), fields));
  const run = runOf({ ...FORK, status: status === "error" ? "cancelled" : "waiting" }, ...branches);
  expect(progressOf({ ...run, status })).toBe(words);
});

test("every edge of a fork is lit, and feedback stays in its own branch", () => {
  const run = runOf(
    FORK,
    inBranch(2, "a", { ...FAILED, step_type: "gate", edge_id: "given" }),
    inBranch(3, "b", { step_type: "lambda", edge_id: "beside" }),
    inBranch(4, "mend", { branch: "a", step_type: "agent", gate_feedback: "No" }),
  );
  const { edges = [] } = routeOverlay(run, [edge("fork", "a"), edge("fork", "b")]);
  expect(Object.fromEntries(Array.from(edges, ([id, { label }]) => [id, label ?? ""]))).toEqual({
    "fork-a": "",
    "fork-b": "",
    given: "feedback",
    beside: "",
  });
});
