import { expect, test } from "vitest";
import { EMPTY_DRAFT } from "../../model/draft";
import { newStep } from "../../model/recipes";
import type { Step } from "../../model/types";
import { type Change, diffOverlay, fieldChanges } from "./diff";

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
  expect(diffOverlay({ steps, edges: [], fields: [] }).steps?.size).toBe(0);
});
