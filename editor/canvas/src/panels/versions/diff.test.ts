import { expect, test } from "vitest";
import { ROW } from "../../layout/geometry";
import { EMPTY_DRAFT } from "../../model/draft";
import { newStep } from "../../model/recipes";
import type { Step } from "../../model/types";
import { type Change, countMoved, diffOverlay, fieldChanges } from "./diff";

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
