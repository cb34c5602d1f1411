import { expect, test } from "vitest";
import { freeId, slugOf } from "./slug";

test.each([
  ["Code Reviewer", "code-reviewer"],
  ["  Déjà vu! ", "deja-vu"],
  ["<img onerror=x>", "img-onerror-x"],
  ["審査", ""],
])("the name %s suggests the id %s", (name, id) => {
  expect(slugOf(name)).toBe(id);
});

test("an id that is taken is numbered, within the length that ids may have", () => {
  const longest = "a".repeat(64);
  expect(freeId("qa", new Set(["qa", "qa-2"]))).toBe("qa-3");
  expect(freeId(longest, new Set([longest]))).toBe(`${"a".repeat(62)}-2`);
});
