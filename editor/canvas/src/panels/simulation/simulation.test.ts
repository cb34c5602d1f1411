import { expect, test } from "vitest";
import { draftOf } from "../../model/draft";
import { NESTED } from "../../testing/forks";
import { TRIAGE } from "../../testing/samples";
import { type Simulation, simulationOverlay, type Visit, visitsOf } from "./simulation";

const outline = (visit: Visit): unknown =>
  visit.branches.size
    ? { [visit.stepId]: [...visit.branches.values()].map((branch) => branch.map(outline)) }
    : visit.stepId;

const withFeedback = (visits: Visit[]) =>
  [...(simulationOverlay(visits, "passed").edges ?? [])]
    .filter(([, { label }]) => label === "feedback")
    .map(([id]) => id);

test("visits are sorted into their branches, and feedback is followed into each", () => {
  const taken: [id: string, branch: string | null, passed: boolean, edges: string[]][] = [
    ["start", null, false, ["start-outer"]],
    ["outer", null, true, ["outer-a", "outer-inner"]],
    ["a", "a", true, ["a-all"]],
    ["inner", "inner", true, ["inner-b", "inner-c"]],
    ["b", "b", false, []],
    ["c", "c", true, ["c-both"]],
    ["both", "inner", false, []],
    ["all", null, false, []],
  ];
  const simulation = {
    feedback: ["a", "b"].map((to_step_id) => ({ from_step_id: "start", to_step_id })),
    visits: taken.map(([step_id, branch, passed, edge_ids]) => ({
      step_id,
      branch,
      passed,
      edge_ids,
    })),
  } as Simulation;
  const visits = visitsOf(simulation, draftOf(NESTED));

  expect(visits.filter((visit) => !visit.isInBranch).map(outline)).toEqual([
    "start",
    { outer: [["a"], [{ inner: [["b"], ["c"]] }, "both"]] },
    "all",
  ]);
  expect(withFeedback(visits)).toEqual(["start-outer", "outer-a", "outer-inner", "inner-b"]);
  const { steps } = simulationOverlay(visits, "failed");
  expect(["b", "both", "all"].map((id) => steps?.get(id)?.label)).toEqual([
    "Fails",
    "Fails",
    "Run failed",
  ]);
});

test("only the round after a gate goes back gets its feedback", () => {
  const simulation = {
    route: ["draft", "check", "draft", "check", "done"],
    edge_ids: ["draft-check", null, "draft-check", "check-done"],
    feedback: [{ from_step_id: "check", to_step_id: "draft" }],
    scenario: new Map([["check", [false, true]]]),
    status: "passed",
  } as Simulation;
  const visits = visitsOf(simulation, draftOf(TRIAGE));
  expect(visits.map(({ giver }) => giver?.stepId ?? "")).toEqual(["", "", "check", "", ""]);
  expect(visits[1]?.backTo).toBe("draft");
  expect(withFeedback(visits)).toEqual([]);
});
