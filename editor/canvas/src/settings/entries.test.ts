import { expect, test } from "vitest";
import { identifier, withEntry, withRenamedEntry } from "./entries";
import { converted, JSON_TYPES, type JsonType, typeOf } from "./jsonTypes";

test("a row keeps its place when it is changed or renamed", () => {
  const rows = withRenamedEntry(withEntry({ a: 1, b: 2, c: 3 }, "a", 9), "b", "z");
  expect(JSON.stringify(rows)).toBe('{"a":9,"z":2,"c":3}');
});

test("any name is a row like the others", () => {
  expect(JSON.stringify(withEntry<string>({}, "__proto__", "x"))).toBe('{"__proto__":"x"}');
});

test("spaces in a name are mended, and other signs refused", () => {
  expect(identifier("needs  review")).toBe("needs_review");
  expect(() => identifier("bug?")).toThrow("Use only");
});

test("any value can become any type", () => {
  for (const value of ["", "12", "{{ work }}", 0, true, null, [1], { a: 1 }])
    for (const type of Object.keys(JSON_TYPES) as JsonType[])
      expect(typeOf(converted(value, type))).toBe(type);
  expect([converted("12", "number"), converted(12, "text"), converted("a", "list")]).toEqual([
    12,
    "12",
    ["a"],
  ]);
});
