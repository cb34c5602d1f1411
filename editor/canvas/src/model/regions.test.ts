import { expect, test } from "vitest";
import { routeMarks } from "../editor/marks";
import { NESTED } from "../testing/forks";
import { edge } from "../testing/samples";
import { type Draft, draftOf } from "./draft";
import { applyOps } from "./ops";
import { move, remove } from "./recipes";
import { regionsOf } from "./regions";
import type { Op } from "./types";

const DRAFT = draftOf(NESTED);
const after = (ops: Op[]) => applyOps(DRAFT, ops).draft;
const outline = (draft: Draft) =>
  Object.fromEntries(
    regionsOf(draft).all.map(({ forkId, branches }) => [
      forkId,
      branches.map(({ stepIds }) => stepIds.join(" ")),
    ]),
  );
const adding = (source: string, target: string): Op[] => [
  { op: "add_edge", edge: edge(source, target, "on_fail") },
];

test.each([
  ["finished", [], { outer: ["a", "inner both"], inner: ["b", "c"] }],
  [
    "no way into a join",
    remove([], ["b-both", "c-both"]),
    { outer: ["a", "inner both"], inner: ["b", "c"] },
  ],
  ["a way past the join", adding("b", "done"), { outer: ["a", "inner both"], inner: ["b", "c"] }],
  [
    "a step that two branches share",
    adding("b", "c"),
    { outer: ["a", "inner c both"], inner: ["b", ""] },
  ],
  ["a way in from outside", adding("start", "a"), { outer: ["", "inner both"], inner: ["b", "c"] }],
  ["a cycle", adding("both", "inner"), { outer: ["a", ""] }],
  ["a missing join", remove(["all"], []), { inner: ["b", "c"] }],
])("the regions of a draft: %s", (_, ops, expected) => {
  expect(outline(after(ops))).toEqual(expected);
});

test("a move leaves the regions as they are, without a walk", () => {
  expect(regionsOf(after(move([["a", { x: 8, y: 8 }]])))).toBe(regionsOf(DRAFT));
});

test("a route lights every branch that it holds, and no other", () => {
  const lit = (ids: string, endId: string) => {
    const route = ids.split(" ").map((id) => ({ step_id: id, passed: id !== "b" }));
    return [...routeMarks(DRAFT, route, endId).edges.keys()].join(" ");
  };
  expect(lit("start outer a inner b c both all", "done")).toBe(
    "start-outer outer-a outer-inner a-all inner-b inner-c c-both both-all all-done",
  );
  expect(lit("start outer inner", "c")).toBe("start-outer outer-inner inner-c");
});
