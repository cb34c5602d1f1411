import { describe, expect, it } from "vitest";
import { Dice, edge, FAN, randomOps, step } from "../testing/samples";
import { addCopy, fragmentOf, freshIds } from "./copies";
import { documentOf, draftOf } from "./draft";
import { applyOps, Conflict } from "./ops";
import { complete, remove, reorder, splice } from "./recipes";
import type { Edge, Op } from "./types";

const fan = draftOf(FAN);

describe("applying ops", () => {
  it.each([1, 2])(
    "is taken back exactly by the inverse, and forward by its inverse, in format %i",
    (format) => {
      const dice = new Dice(1);
      let before = draftOf({ ...FAN, format });
      for (let round = 0; round < 500; round++) {
        const first = randomOps(before, dice);
        const ops = [...first, ...randomOps(applyOps(before, first).draft, dice)];
        const { draft: after, inverse } = applyOps(before, ops);
        const undone = applyOps(after, inverse);
        expect(documentOf(undone.draft)).toEqual(documentOf(before));
        expect(documentOf(applyOps(undone.draft, undone.inverse).draft)).toEqual(documentOf(after));
        before = after;
      }
    },
  );

  it("brings a deleted step back with its edges in their old places", () => {
    const { draft, inverse } = applyOps(fan, remove(["c"], []));
    expect([...draft.edges.keys()]).toEqual(["a-b", "a-d"]);
    expect(documentOf(applyOps(draft, inverse).draft)).toEqual({ format: 1, ...FAN });
  });

  it("leaves what it does not touch identical", () => {
    const { draft } = applyOps(fan, [{ op: "update_step", id: "a", changes: { name: "A" } }]);
    expect(draft.steps.get("b")).toBe(fan.steps.get("b"));
    expect(draft.edges).toBe(fan.edges);
  });

  it("leaves out a `when`, a connection and inputs once they are cleared", () => {
    const setting = (value: "text" | null): Op[] => [
      { op: "update_edge", id: "a-b", changes: { when: value } },
      { op: "update_step", id: "a", changes: { connection_id: value } },
      { op: "update_pipeline", changes: { inputs: value && { body: value } } },
    ];
    const { draft, inverse } = applyOps(fan, setting("text"));
    expect(inverse).toEqual(setting(null).reverse());
    expect(documentOf(applyOps(draft, inverse).draft)).toStrictEqual({ format: 1, ...FAN });
  });

  it("changes nothing when a later op does not fit", () => {
    expect(() => applyOps(fan, remove(["a", "missing"], []))).toThrow(Conflict);
    expect(documentOf(fan)).toEqual({ format: 1, ...FAN });
  });

  it("sets and removes single keys of a config, whatever they are called", () => {
    const changes = { "config.prompt": "Go", "config.constructor": "x" };
    const { draft, inverse } = applyOps(fan, [{ op: "update_step", id: "a", changes }]);
    expect(draft.steps.get("a")?.config).toEqual({ prompt: "Go", constructor: "x" });
    expect(Object.keys(applyOps(draft, inverse).draft.steps.get("a")?.config ?? ["?"])).toEqual([]);
  });
});

describe("recipes", () => {
  const middle = fan.edges.get("a-c") as Edge;
  const orderAfter = (ops: Op[]) => applyOps(fan, ops).draft.outgoing.get("a");

  it("move an edge one place, and not past either end", () => {
    expect(orderAfter(reorder(fan, middle, -1))).toEqual(["a-c", "a-b", "a-d"]);
    expect(orderAfter(reorder(fan, middle, 1))).toEqual(["a-b", "a-d", "a-c"]);
    expect(reorder(fan, edge("a", "b"), -1)).toEqual([]);
    expect(reorder(fan, edge("a", "d"), 1)).toEqual([]);
  });

  it("insert a step into an edge, which keeps its condition and its place", () => {
    const { draft } = applyOps(fan, [
      { op: "add_step", step: step("x") },
      ...splice(fan, middle, step("x")),
    ]);
    const routes = documentOf(draft).edges.map(
      (e) => `${e.source_step_id} ${e.condition} ${e.target_step_id}`,
    );
    expect(routes).toEqual([
      "a on_pass b",
      "a on_fail x",
      "a always d",
      "c always d",
      "x on_pass c",
    ]);
  });

  it("copy steps under fresh ids, with no edge to an original", () => {
    const fragment = fragmentOf(fan, new Set(["a", "c"]));
    const ids = freshIds(fan, fragment);
    const stepIds = [...ids.values()];
    const { draft } = applyOps(fan, addCopy(fan, fragment, ids));
    const added = [...draft.edges.values()].filter(({ id }) => !fan.edges.has(id));
    expect(draft.steps.size).toBe(6);
    expect(added).toMatchObject([
      { source_step_id: stepIds[0], target_step_id: stepIds[1], condition: "on_fail" },
    ]);
  });

  it("fill in what a remedy leaves out", () => {
    const bare = { op: "add_edge", edge: { source_step_id: "b", target_step_id: "d" } } as Op;
    expect(complete(bare)).toMatchObject({ edge: { id: expect.any(String), condition: "always" } });
  });
});
