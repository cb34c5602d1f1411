import { expect, test } from "vitest";
import { previewOf } from "./text";

test.each([
  ["Plain: text", "Plain: text"],
  ['{"subject": "Say \\"hi\\"", "amount": 12.5}', 'Say "hi" · 12.5'],
  ['{"tags": ["a", "b"], "body": "Two\\nlines, cut o', "a · b · Two lines, cut o"],
])("an input of %s is previewed as %s", (input, text) => expect(previewOf(input)).toBe(text));
