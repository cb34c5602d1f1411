import { describe, expect, it } from "vitest";
import { NOTHING } from "../editor/state";
import { type Box, grown } from "../layout/geometry";
import { type Draft, draftOf } from "../model/draft";
import { applyOps } from "../model/ops";
import type { Point, Violation } from "../model/types";
import { documentWith, edge, FAN, step } from "../testing/samples";
import { renaming } from "../testing/scripted";
import { carried, identityKeeper, nodeMaker, type StepNodeType } from "./elements";
import { BATCH, Mounter, type Nearby, nearbyIn } from "./mounting";
import { type Cast, marksOf, type Scene, sceneOf, stepsIn } from "./scene";

const VIEW = { x: 0, y: 0, width: 1200, height: 800 };

function sceneFor(draft: Draft) {
  const positions = new Map(
    Array.from(draft.steps, ([id, { position }]) => [id, position as Point]),
  );
  return sceneOf(draft, positions, undefined);
}

const castIn = (scene: Scene, view: Box) =>
  new Mounter().castFor(nearbyIn(scene, view, 1) as Nearby, view, 1);

function nodesIn(scene: Scene, selection = NOTHING) {
  const dress = { scene, marks: marksOf(scene.draft, null), selection, peers: new Map() };
  return nodeMaker(dress, (_, id) => id)(castIn(scene, VIEW));
}

const grid = Array.from({ length: 5000 }, (_, index) =>
  step(`s${index}`, { position: { x: (index % 100) * 304, y: Math.floor(index / 100) * 120 } }),
);

describe("a large pipeline", () => {
  const scene = sceneFor(draftOf(documentWith(grid, [edge("s0", "s99"), edge("s4000", "s4001")])));

  it("has cards only in view, and none for the far end of an edge that leaves the view", () => {
    const { stepIds, edges } = castIn(scene, VIEW);
    expect(stepIds.size).toBe(5 * 8);
    expect(edges.map(({ id }) => id)).toEqual(["s0-s99"]);
    expect(nodesIn(scene).flatMap(({ id, hidden }) => (hidden ? id : []))).toEqual(["s99"]);
  });

  it("keeps its steps in one order, whether they are in view or at the end of an edge", () => {
    const ids = nodesIn(scene).map(({ id }) => id);
    expect(ids.slice(3, 7)).toEqual(["s3", "s4", "s99", "s100"]);
  });

  function pan(stride: number, moves: number) {
    const mounter = new Mounter();
    const nearby = nearbyIn(scene, grown(VIEW, 3000), 1) as Nearby;
    return Array.from({ length: moves }, (_, move) => {
      const view = { ...VIEW, x: 100 + move * stride, y: 30 + (move * stride) / 2 };
      const cast = mounter.castFor(nearby, view, 1);
      expect(mounter.castFor(nearby, { ...view }, 1)).toBe(cast);
      expect(stepsIn(scene, view).filter((id) => !cast.stepIds.has(id))).toEqual([]);
      return cast;
    });
  }

  it("mounts and unmounts a few steps at each move of a pan, and never a band", () => {
    const casts = pan(12, 150);
    const onlyIn = (a: Cast, b: Cast) => [...a.stepIds].filter((id) => !b.stepIds.has(id)).length;
    // Nothing was mounted ahead of the first moves.
    const changes = casts.slice(6).map((cast, move) => {
      const before = casts[move + 5] as Cast;
      return Math.max(onlyIn(cast, before), onlyIn(before, cast));
    });
    expect(Math.max(...changes)).toBe(BATCH);
    expect(casts.at(-1)?.stepIds.size).toBeLessThan(80);
  });

  it("has all that is in view mounted, however fast the pan", () => {
    expect(pan(500, 5).at(-1)?.stepIds.has("s908")).toBe(true);
  });

  it("is left to the overview when all of it is in view", () => {
    expect(nearbyIn(scene, { ...VIEW, width: 40_000, height: 40_000 }, 1)).toBeNull();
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
  const nodesFor = (draft: Draft, selection = NOTHING) => nodesIn(sceneFor(draft), selection);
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
