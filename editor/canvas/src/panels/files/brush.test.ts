import { expect, test } from "vitest";
import { wrap } from "./brush";

const tenWide = (line: string) => [...line].length <= 10;

test.each([
  ["Review", ["Review"]],
  ["Review the change", ["Review the", "change"]],
  ["Internationalisation", ["Internatio", "nalisation"]],
  ["Review the change once more", ["Review the", "change on…"]],
  ["🙂".repeat(21), ["🙂".repeat(10), `${"🙂".repeat(9)}…`]],
])("%s is wrapped into two lines at most", (name, lines) => {
  expect(wrap(name, 2, tenWide)).toEqual(lines);
});
