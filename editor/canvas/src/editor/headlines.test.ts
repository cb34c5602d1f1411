import { expect, test } from "vitest";
import { draftOf, EMPTY_DRAFT } from "../model/draft";
import { newStep } from "../model/recipes";
import type { Violation } from "../model/types";
import { headlineOf } from "./headlines";

const NAMES = ["Sort", "STEP $& STEPS", "Check", "Send", "Log"];
const steps = NAMES.map((name, index) => ({
  ...newStep(EMPTY_DRAFT, "gate", null),
  id: `s${index}`,
  name,
}));
const draft = draftOf({ name: "", description: "", steps, edges: [] });

const headline = (rule: string, numbers: number[], more: Partial<Violation> = {}) =>
  headlineOf({ rule, step_ids: numbers.map((each) => `s${each}`), ...more } as Violation, draft);

test("a headline names steps, and their names stay as they are", () => {
  expect(headline("has_outgoing", [0])).toBe("“Sort” leads nowhere yet.");
  expect(headline("has_outgoing", [1])).toBe("“STEP $& STEPS” leads nowhere yet.");
});

test("a long list of steps is cut short", () => {
  expect(headline("single_entry", [0, 2])).toBe("A run could start at “Sort” or “Check”.");
  expect(headline("single_entry", [0, 2, 3, 4, 1])).toBe(
    "A run could start at “Sort”, “Check”, “Send” or 2 more.",
  );
});

test("a cycle reads the same under either rule that reports it", () => {
  for (const rule of ["single_entry", "acyclic"])
    expect(headline(rule, [0, 2], { cycle: ["s0", "s2", "s0"] })).toBe(
      "“Sort” and “Check” go round in a circle.",
    );
});

test("a rule that the canvas does not know still gets a sentence", () => {
  expect(headline("later", [0])).toBe("“Sort” breaks a rule.");
  expect(headline("later", [])).toBe("The pipeline breaks a rule.");
});
