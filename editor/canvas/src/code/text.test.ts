import * as fc from "fast-check";
import { expect, test } from "vitest";
import { difference, indexOfCodePoint, insertion, matching, stepIdsIn } from "./text";

const variable = (path: string, label = path, optional = false) => ({
  path,
  label,
  optional,
  type: "text" as const,
  step_id: null,
});

test("a difference turns one text into the other", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "b", "\n", "😀", "😁") });
  fc.assert(
    fc.property(text, text, (before, after) => {
      const { from, to, insert } = difference(before, after);
      expect(from).toBeLessThanOrEqual(to);
      expect(before.slice(0, from) + insert + before.slice(to)).toBe(after);
    }),
    { seed: 1 },
  );
  expect(difference("one two", "one big two")).toEqual({ from: 4, to: 4, insert: "big " });
});

test("an emoji is one code point to the server, and two places here", () => {
  expect(indexOfCodePoint("😀 {{ x }}", 5)).toBe(6);
});

test.each([
  ["Hi ^!", false, "Hi {{ input.a }}!"],
  ["Hi ^!", true, 'Hi {{ input.a | default: "" }}!'],
  ["{{ work }} ^", false, "{{ work }} {{ input.a }}"],
  ["{{^", false, "{{ input.a }}"],
  ["{{^}}", false, "{{ input.a }}"],
  ["{{ ^ and {{ work }}", false, "{{ input.a }} and {{ work }}"],
  ["{{ ^ | upcase }}", true, '{{ input.a | default: "" | upcase }}'],
  ['{{ ^ | default: "x" }}', true, '{{ input.a | default: "x" }}'],
  ["{% if ^ %}", true, "{% if input.a %}"],
])("a variable put in %j (optional: %s) gives %j", (text, optional, wanted) => {
  const [before = "", after = ""] = text.split("^");
  expect(before + insertion(variable("input.a", "A", optional), before, after) + after).toBe(
    wanted,
  );
});

test("a variable is found by its step's name or by its path", () => {
  const outcome = variable("steps.agent-fnr269tq.outcome", "Sort: outcome");
  const all = [variable("input.work_order"), outcome, variable("work")];
  expect(matching(all, "sort")).toEqual([outcome]);
  expect(matching(all, "steps.sort.out")).toEqual([outcome]);
  expect(matching(all, "work").map(({ path }) => path)).toEqual(["work", "input.work_order"]);
});

test("only inside Liquid is something a step's id", () => {
  const text = "steps.a {{ steps.b.output }} steps.c {% if input.steps.d or steps.e-1.passed %}";
  expect(stepIdsIn(text).map(({ from, to }) => text.slice(from, to))).toEqual(["b", "e-1"]);
  expect(stepIdsIn("steps.a.passed", true)).toEqual([{ id: "a", from: 6, to: 7 }]);
});
