import { expect, test } from "vitest";
import { keyedRows } from "./useRowKeys";

const before = ["a", "b", "c"].map((name) => ({ name, key: name.toUpperCase() }));

test.each([
  ["moved", "c a b", "C A B"],
  ["removed", "a c", "A C"],
  ["renamed", "a z c", "A B C"],
  ["added above", "z a b c", "? A B C"],
  ["named twice", "a b c a", "A B C ?"],
])("keys stay with their rows when one is %s", (_, names, keys) => {
  const rows = keyedRows(names.split(" "), before);
  expect(rows.map(({ key }) => (key.length > 1 ? "?" : key)).join(" ")).toBe(keys);
});
