import { expect, test } from "vitest";
import { ROW } from "../../layout/geometry";
import { EMPTY_DRAFT } from "../../model/draft";
import { newStep } from "../../model/recipes";
import type { Edge, Step } from "../../model/types";
import { edge } from "../../testing/samples";
import { type Change, countMoved, diffOverlay, withEdgesPaired } from "./diff";
import { fieldChanges as changesIn, pipelineChanges } from "./fieldChanges";

const fieldChanges = (change: Change<Step | Edge>, format = 2) =>
  changesIn(
    change,
    format,
    (id) => id.toUpperCase(),
    (kind, id) => `The ${kind} ${id.at(0)}`,
  );

const step = { ...newStep(EMPTY_DRAFT, "gate", null), config: { criteria: "Tidy", timeout: "5m" } };

function changed(changes: Partial<Step>): Change<Step> {
  const after = { ...step, ...changes };
  return { id: step.id, change: "changed", fields: Object.keys(changes), before: step, after };
}

test("a changed config is reported key by key", () => {
  expect(fieldChanges(changed({ config: { criteria: "Tested", timeout: "5m" } }))).toEqual([
    { label: "config criteria", before: "Tidy", after: "Tested" },
  ]);
});

test("a record is told by its name, or by its id if the other has the same name", () => {
  const swap = (from: string, to: string) =>
    fieldChanges({ ...changed({ agent_id: to }), before: { ...step, agent_id: from } });
  expect(swap("a1", "b1")).toEqual([
    { label: "agent", before: "The agent a", after: "The agent b" },
  ]);
  expect(swap("a1", "a2")).toEqual([{ label: "agent", before: "a1", after: "a2" }]);
});

test("a config key never hides the field of the same name", () => {
  const change = changed({ name: "Check", config: { ...step.config, name: { deep: true } } });
  expect(fieldChanges(change)).toEqual([
    { label: "name", before: "Gate", after: "Check" },
    { label: "config name", before: undefined, after: '{"deep":true}' },
  ]);
});

test("a step that only moved gets no mark", () => {
  const steps = [changed({ position: { x: 8, y: 8 } })];
  expect(diffOverlay({ steps, edges: [], fields: [] }, new Map()).steps?.size).toBe(0);
});

test("a step that was given its first position has not moved", () => {
  const placed = changed({ position: { x: 8, y: 8 } });
  const moved = { ...placed, before: { ...step, position: { x: 0, y: 0 } } };
  expect([countMoved([placed]), countMoved([placed, moved])]).toEqual([0, 1]);
});

test("a removed step is not hidden by the step that took its place", () => {
  const before = { ...step, position: { x: 0, y: 0 } };
  const removed: Change<Step> = { id: step.id, change: "removed", fields: [], before, after: null };
  const positions = new Map([["successor", before.position]]);
  const { ghosts } = diffOverlay({ steps: [removed], edges: [], fields: [] }, positions);
  expect(ghosts?.steps[0]?.position).toEqual({ x: 0, y: ROW });
});

test("a way back is told by its step's name, and its arrow is marked", () => {
  const change = changed({ config: { ...step.config, revise: { step: "draft", rounds: 2 } } });
  expect(fieldChanges(change)).toEqual([
    { label: "revise", after: "back to “DRAFT”, up to 2 rounds" },
  ]);
  const { edges } = diffOverlay({ steps: [change], edges: [], fields: [] }, new Map());
  expect(edges?.get(`return:${step.id}`)?.label).toBe("Added");
});

test("in format 1 a key is not taken for the setting of a later format", () => {
  const change = changed({ config: { ...step.config, revise: [1] } });
  expect(fieldChanges(change, 1)).toEqual([{ label: "config revise", after: "[1]" }]);
});

test("an edge's ends are told by name, and its outcome too", () => {
  const before = edge("a", "b", "on_pass");
  const after = { ...before, target_step_id: "c", when: "bug" };
  expect(fieldChanges({ id: before.id, change: "changed", fields: [], before, after })).toEqual([
    { label: "to", before: "B", after: "C" },
    { label: "outcome", after: "bug" },
  ]);
});

test("of a long text, only what is near the change is shown", () => {
  const text = (word: string) => `${"a".repeat(500)} ${word} ${"z".repeat(500)}`;
  const excerpt = (word: string) => `…${"a".repeat(39)} ${word} ${"z".repeat(39)}…`;
  const heading = (word: string) => ({ name: "", description: text(word) });
  expect(pipelineChanges(heading("old"), heading("new"))).toEqual([
    { label: "description", before: excerpt("old"), after: excerpt("new") },
  ]);
});

const added = (after: Edge): Change<Edge> => ({
  id: after.id,
  change: "added",
  fields: [],
  before: null,
  after,
});
const removed = (before: Edge): Change<Edge> => ({
  ...added(before),
  change: "removed",
  before,
  after: null,
});

test("an edge that was drawn again is one change, and leaves no ghost", () => {
  const fail = edge("a", "b", "on_fail");
  const edges = [
    added({ ...edge("a", "b", "on_pass"), id: "new-pass" }),
    added({ ...fail, id: "new-fail" }),
    removed({ ...fail, id: "old-fail" }),
    removed({ ...edge("a", "b", "always"), id: "old-always" }),
  ];
  const diff = withEdgesPaired({ steps: [], edges, fields: [] });
  expect(diff.edges.map((change) => [change.id, fieldChanges(change)])).toEqual([
    ["new-pass", [{ label: "condition", before: "always", after: "on_pass" }]],
    ["new-fail", [{ label: "deleted and drawn again" }]],
  ]);
  expect(diffOverlay(diff, new Map()).ghosts?.edges).toEqual([]);
});

test("no change takes the colour of a pass or of a fail", () => {
  const edges = [added(edge("a", "b", "on_fail")), removed(edge("a", "c", "on_pass"))];
  const marks = diffOverlay({ steps: [], edges, fields: [] }, new Map()).edges ?? [];
  expect(Array.from(marks, ([, { tone }]) => tone)).toEqual(["info", "neutral"]);
});
