import { expect, test } from "vitest";
import type { FieldType } from "../model/types";
import { fromText, outlineOf, toText, valueAt, withValueAt } from "./values";

const field = (type: string, optional = false) => ({
  path: "it",
  label: "It",
  type: type as FieldType,
  optional,
});

test.each([
  ["text", ' {"a": 1} ', ' {"a": 1} '],
  ["text", "", undefined],
  ["number", " .5", 0.5],
  ["number", "0", 0],
  ["number", " ", undefined],
  ["number", "12,50", "12,50"],
  ["number", "1e999", "1e999"],
  ["boolean", "false", false],
  ["list", "red\n\n 42 \n", ["red", "42"]],
  ["list", "", []],
  ["list", '[\n  {"id": 1},\n  2\n]', [{ id: 1 }, 2]],
  ["list", '{"id": 1}\n[draft] two', [{ id: 1 }, "[draft] two"]],
  ["object", '{"a": [1]}', { a: [1] }],
  ["object", "{a", "{a"],
])("%s typed as %j is %j", (type, text, value) => {
  expect(fromText(field(type), text)).toEqual(value);
});

test("an optional list that is left empty is left out", () => {
  expect(fromText(field("list", true), "\n")).toBeUndefined();
});

test("the items of a list keep their types when another is added", () => {
  const items = [7, null, { id: 1 }, "two\nlines", " padded "];
  const text = `${toText(field("list"), items)}\nnew`;
  expect(fromText(field("list"), text, items)).toEqual([...items, "new"]);
  expect(fromText(field("list"), toText(field("list"), [[1, 2]]), [[1, 2]])).toEqual([[1, 2]]);
});

test("a field may be named like a property of every object", () => {
  expect(valueAt({ input: {} }, "input.constructor")).toBeUndefined();
  const values = withValueAt(withValueAt({}, "input.__proto__", 1), "input.b", 2);
  expect(JSON.stringify(values)).toBe('{"input":{"__proto__":1,"b":2}}');
});

test("what nested joins gather reads as an outline, and other text stays as it is", () => {
  const inner = JSON.stringify({ spell: "No typos\n", each: JSON.stringify(["a", "b\nc"]) });
  expect(outlineOf(JSON.stringify({ sum: "Short", inner }))).toBe(
    "sum: Short\ninner:\n  spell: No typos\n  each:\n    - a\n    - b\n      c",
  );
  for (const text of ['{"id": 12345678901234567890}', "[]", "null", '"a"', "words"])
    expect(outlineOf(text)).toBe(text);
});
