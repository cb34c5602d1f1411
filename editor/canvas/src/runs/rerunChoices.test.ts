import { expect, test } from "vitest";
import type { PipelineDocument, Step } from "../model/types";
import { changedSteps, distinct } from "./rerunChoices";

const documentWith = (...steps: Partial<Step>[]) =>
  ({ steps, edges: [], name: "", description: "" }) as PipelineDocument;

const ran = documentWith({ id: "a", config: { prompt: "Old", outcomes: [] } }, { id: "b" });

test("moving steps, or listing them or their settings in another order, is no change", () => {
  const moved = documentWith(
    { id: "b", position: { x: 1, y: 2 }, connection_id: null },
    { id: "a", config: { outcomes: [], prompt: "Old" } },
  );
  expect(distinct([{ document: ran }, { version: "draft", document: moved }])).toHaveLength(1);
});

test("a draft that is the latest version again is not offered beside it", () => {
  const edited = () => documentWith({ id: "a", config: { prompt: "New" } }, { id: "b" });
  const offered = distinct([
    { document: ran },
    { version: 2, document: edited() },
    { version: "draft", document: edited() },
  ]);
  expect(offered.map(({ version }) => version)).toEqual([undefined, 2]);
  expect(changedSteps(["a", "b"], ran, edited()).map(({ id }) => id)).toEqual(["a"]);
});
