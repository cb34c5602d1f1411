import { describe, expect, it } from "vitest";
import { NOTHING } from "../editor/state";
import { type Draft, draftOf } from "../model/draft";
import { applyOps } from "../model/ops";
import type { Point, Violation } from "../model/types";
import { documentWith, edge, FAN, step } from "../testing/samples";
import { renaming } from "../testing/scripted";
import { carried, identityKeeper, nodesOf, type StepNodeType } from "./elements";
import { type Cast, castIn, marksOf, sceneOf } from "./scene";

const VIEW = { x: 0, y: 0, width: 1200, height: 800 };

function sceneFor(draft: Draft) {
  const positions = new Map(
    Array.from(draft.steps, ([id, { position }]) => [id, position as Point]),
  );
  return sceneOf(draft, positions, undefined);
}

const grid = Array.from({ length: 5000 }, (_, index) =>
  step(`s${index}`, { position: { x: (index % 100) * 304, y: Math.floor(index / 100) * 120 } }),
);

describe("a large pipeline", () => {
  const scene = sceneFor(draftOf(documentWith(grid, [edge("s0", "s99"), edge("s4000", "s4001")])));

  it("is drawn only where it is in view, with the far end of an edge that leaves the view", () => {
    const { stepIds, edges } = castIn(scene, VIEW) as Cast;
    expect([stepIds.size, stepIds.has("s99")]).toEqual([4 * 7 + 1, true]);
    expect(edges.map(({ id }) => id)).toEqual(["s0-s99"]);
  });

  it("keeps its steps in one order, whether they are in view or at the end of an edge", () => {
    const { stepIds } = castIn(scene, VIEW) as Cast;
    expect([...stepIds].slice(2, 6)).toEqual(["s2", "s3", "s99", "s100"]);
  });

  it("is left to the overview when all of it is in view", () => {
    expect(castIn(scene, { ...VIEW, width: 40_000, height: 40_000 })).toBeNull();
  });
});

describe("a violation of the single entry point", () => {
  const labelOf = (cycle?: string[]) => {
    const violation = { rule: "single_entry", step_ids: ["a", "b"], cycle } as Violation;
    return marksOf(draftOf(FAN), null, violation).steps.get("a")?.label;
  };

  it("marks the entry points when there are several, and the cycle when there is none", () => {
    expect([labelOf(), labelOf(["a", "b", "a"])]).toEqual(["Entry point", "In the cycle"]);
  });
});

describe("nodes", () => {
  function nodesFor(draft: Draft, selection = NOTHING) {
    const scene = sceneFor(draft);
    return nodesOf(
      castIn(scene, VIEW) as Cast,
      {
        scene,
        marks: marksOf(draft, null),
        selection,
        peers: new Map(),
      },
      (_, id) => id,
    );
  }
  const changedIds = (before: StepNodeType[], after: StepNodeType[]) =>
    after.filter((node) => !before.includes(node)).map(({ id }) => id);
  const fan = draftOf(FAN);

  it("keep their identity through an edit of another step", () => {
    const keep = identityKeeper<StepNodeType>();
    const before = keep(nodesFor(fan));
    expect(changedIds(before, keep(nodesFor(applyOps(fan, renaming("b", "B")).draft)))).toEqual([
      "b",
    ]);
  });

  it("keep their identity while another is dragged", () => {
    const resting = nodesFor(fan, { ...NOTHING, steps: new Set(["c"]) });
    expect(changedIds(resting, carried(resting, { x: 5, y: 5 }))).toEqual(["c"]);
  });
});
