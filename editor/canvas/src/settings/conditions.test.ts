import { expect, test } from "vitest";
import { comparisonsFor, readClause, rewriteClause, takesValue, writeClause } from "./conditions";

const subject = (type: string, more = {}) => ({
  path: "input.it",
  type,
  optional: false,
  step_id: null,
  ...more,
});

test("every condition that the pickers write, they read back", () => {
  const paths = ["work", 'input["2nd"]', "steps.sort-it.data.score"];
  const texts = ["", "a b", 'say "hi"', "it's", "007", "blank", "a == b and c", "{{ x }}"];
  for (const type of ["text", "number", "boolean", "list", "object"])
    for (const path of paths)
      for (const optional of [false, true]) {
        const variable = subject(type, { path, optional, step_id: "sort-it" });
        for (const comparison of comparisonsFor(variable))
          for (const value of type === "number" ? ["0", "-1.5", "100"] : texts) {
            const read = readClause(writeClause(variable, comparison, value));
            expect(read).toMatchObject({ path, comparison });
            expect(read?.value).toBe(takesValue(comparison) ? value : undefined);
          }
      }
});

test.each([
  "input.a > 1 and input.b > 2",
  'input.a == "x" or input.a == "y"',
  "input.a == input.b",
  "input.a != nil and input.b > 2",
  "input.urgent",
  "",
])("%j is left as Liquid", (condition) => expect(readClause(condition)).toBeNull());

test("a value is a number or a text as its variable is", () => {
  expect(writeClause(subject("number"), "==", "7")).toBe("input.it == 7");
  expect(writeClause(subject("text"), "==", "7")).toBe('input.it == "7"');
});

test("the result of a step that may not have run is asked for first", () => {
  const path = "steps.check.passed";
  const variable = subject("boolean", { path, optional: true, step_id: "check" });
  expect(writeClause(variable, "== false", "")).toBe(`${path} != nil and ${path} == false`);
});

test.each([
  ["number", "1,5", "Enter a number"],
  ["number", "", "Enter a number"],
  ["text", `"it's"`, "both kinds of quote"],
])("a %s cannot be %j", (type, value, problem) => {
  expect(() => writeClause(subject(type), "==", value)).toThrow(problem);
});

test("another variable keeps what still fits", () => {
  expect(rewriteClause(subject("number"), "!=", "5")).toBe("input.it != 5");
  expect(rewriteClause(subject("number"), "contains", "bug")).toBe("input.it == 0");
  expect(rewriteClause(subject("boolean"), ">", "5")).toBe("input.it == true");
});
