import { describe, expect, it } from "vitest";
import { pointOn, routeOf } from "../flow/route";
import type { Point } from "../model/types";
import { Dice } from "../testing/samples";
import { dagreLayout } from "./dagre";
import { type Box, boundsOf, boxBetween, OUTLET_Y, outcomeY, overlap, stepBox } from "./geometry";
import { layered, type Skeleton } from "./layered";

function randomSkeleton(dice: Dice, size: number): Skeleton {
  const ids = Array.from({ length: size }, (_, index) => `s${index}`);
  const linkInto = (id: string, index: number) =>
    [`s${dice.below(index + 1)}`, id] as [string, string];
  return { ids, links: [...ids.slice(1).map(linkInto), ...ids.slice(1).map(linkInto)] };
}

/** Gates in a row. A failure ends the run, skips ahead, or has no edge. */
function reviews(dice: Dice, size: number): Skeleton {
  const gates = Array.from({ length: size }, (_, index) => `s${index}`);
  const passes: Skeleton["links"] = gates.map((id, at) => [
    id,
    gates[at + 1] ?? "done",
    OUTLET_Y.pass,
  ]);
  const fails: Skeleton["links"] = gates
    .map((id, at) => [id, gates[at + 2 + dice.below(6)] ?? "rejected", OUTLET_Y.fail] as const)
    .flatMap((link) => (dice.below(4) ? [[...link]] : []));
  return { ids: [...gates, "done", "rejected"], links: [...passes, ...fails] };
}

function linksBehindSteps({ links }: Skeleton, positions: Map<string, Point>) {
  const at = (id: string) => positions.get(id) as Point;
  const boxes = [...positions.values()].map(stepBox);
  return links.filter(([source, target, exitY = OUTLET_Y.always]) => {
    const route = routeOf(at(source), at(target), exitY);
    const points = Array.from({ length: 60 }, (_, index) => pointOn(route, index / 59));
    return points.some((point) => boxes.some((box) => overlap(box, boxBetween(point, point))));
  });
}

function overlapping(positions: Map<string, Point>): number {
  const boxes = [...positions.values()].map(stepBox);
  return boxes.filter((box) => boxes.some((other) => other !== box && overlap(box, other))).length;
}

describe.each([
  ["dagre", dagreLayout],
  ["the layered layout", layered],
])("%s", (_, layout) => {
  it("runs every edge from left to right, with no step on another", () => {
    const dice = new Dice(7);
    for (let size = 1; size < 20; size++) {
      const skeleton = randomSkeleton(dice, size);
      const positions = layout(skeleton);
      const x = (id: string) => (positions.get(id) as Point).x;
      expect(skeleton.links.filter(([source, target]) => x(source) >= x(target))).toEqual([]);
      expect([positions.size, overlapping(positions)]).toEqual([size, 0]);
    }
  });

  it("leaves room for cards that have grown, and stacks the targets of outcomes in order", () => {
    const dice = new Dice(11);
    for (let size = 2; size < 16; size++) {
      const skeleton = randomSkeleton(dice, size);
      const heights = new Map(skeleton.ids.map((id) => [id, 72 + 24 * dice.below(9)]));
      const positions = layout({ ...skeleton, heights });
      expect(new Map(Array.from(positions, ([id, at]) => [id, stepBox(at).height]))).toEqual(
        heights,
      );
      expect(overlapping(positions)).toBe(0);
    }
    const targets = ["bug", "billing", "other"];
    const positions = layout({
      ids: ["sort", ...targets.toReversed()],
      heights: new Map([["sort", 144]]),
      links: targets.map((id, row) => ["sort", id, outcomeY(row)]),
    });
    const y = (id: string) => (positions.get(id) as Point).y;
    expect(targets.toSorted((a, b) => y(a) - y(b))).toEqual(targets);
  });

  it("stacks a step's targets in the order of its links, so that pass is above fail", () => {
    const positions = layout({
      ids: ["gate", "failed", "passed"],
      links: [
        ["gate", "passed"],
        ["gate", "failed"],
      ],
    });
    expect(positions.get("passed")?.y).toBeLessThan(positions.get("failed")?.y as number);
  });

  it("places the steps of a cycle, whatever they are called", () => {
    const ids = ["constructor", "__proto__", "1"];
    const positions = layout({
      ids,
      links: [
        ["constructor", "__proto__"],
        ["__proto__", "1"],
        ["1", "constructor"],
      ],
    });
    expect([positions.size, overlapping(positions)]).toEqual([3, 0]);
  });
});

it("dagre's layout leaves no edge of a row of reviews behind a step", () => {
  const dice = new Dice(3);
  for (let attempt = 0; attempt < 30; attempt++) {
    const skeleton = reviews(dice, 7);
    const positions = dagreLayout(skeleton);
    expect([linksBehindSteps(skeleton, positions), overlapping(positions)]).toEqual([[], 0]);
  }
});

it("the layered layout folds a chain of 10,000 steps into the shape of a screen", () => {
  const ids = Array.from({ length: 10_000 }, (_, index) => `s${index}`);
  const positions = layered({ ids, links: ids.slice(1).map((id, index) => [`s${index}`, id]) });
  const { width, height } = boundsOf(positions.values()) as Box;
  expect(width / height).toBeCloseTo(16 / 9, 1);
  const places = ids.map((id) => positions.get(id) as Point);
  expect(places.toSorted((a, b) => a.y - b.y || a.x - b.x)).toEqual(places);
  expect(new Set(places.map(({ x, y }) => `${x} ${y}`)).size).toBe(10_000);
});
