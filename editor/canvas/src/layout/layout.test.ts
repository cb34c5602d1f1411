import { describe, expect, it } from "vitest";
import { draftOf } from "../model/draft";
import type { Point } from "../model/types";
import { Dice, documentWith, edge, step } from "../testing/samples";
import { arrange, pinnedNotes } from "./arrange";
import type { Skeleton } from "./blocks";
import { FRAME } from "./clusters";
import { type Box, boundsOf, gapBetween, overlap, type Positions, stepBox } from "./geometry";
import { layered } from "./layered";

const ROOM = { width: 800, height: 600 };
const ENDLESS = { width: 1e6, height: 1e6 };

const idsUpTo = (size: number) => Array.from({ length: size }, (_, index) => `s${index}`);

function chain(size: number): Skeleton {
  const ids = idsUpTo(size);
  return { ids, links: ids.slice(1).map((id, index) => [`s${index}`, id]) };
}

function randomSkeleton(dice: Dice, size: number): Skeleton {
  const ids = idsUpTo(size);
  const linkInto = (id: string, index: number) =>
    [`s${index - dice.below(Math.min(index + 1, 5))}`, id] as [string, string];
  return {
    ids,
    heights: new Map(ids.map((id) => [id, 72 + 24 * dice.among([0, 0, 0, 3, 8])])),
    links: [...ids.slice(1).map(linkInto), ...ids.slice(1).map(linkInto)],
  };
}

const overlapping = (boxes: Box[]) =>
  boxes.filter((box) => boxes.some((other) => other !== box && overlap(box, other)));
const cardsOf = (positions: Positions) => [...positions.values()].map(stepBox);

function frameRound(ids: string[], positions: Positions): Box {
  const { x, y, width, height } = boundsOf(ids.map((id) => positions.get(id) as Point)) as Box;
  const { top, side, bottom } = FRAME;
  return { x: x - side, y: y - top, width: width + 2 * side, height: height + top + bottom };
}

describe("a layout", () => {
  it("puts no card on another, whatever their heights, and is the same each time", () => {
    const dice = new Dice(7);
    for (let size = 1; size < 130; size += 4) {
      const skeleton = randomSkeleton(dice, size);
      const { steps } = layered(skeleton, ROOM);
      expect([steps.size, overlapping(cardsOf(steps))]).toEqual([size, []]);
      expect(
        cardsOf(steps)
          .map(({ height }) => height)
          .sort(),
      ).toEqual([...(skeleton.heights?.values() ?? [])].sort());
      expect(layered(skeleton, ROOM).steps).toEqual(steps);
    }
  });

  it("runs every edge from left to right where there is room", () => {
    const dice = new Dice(8);
    for (let size = 1; size < 20; size++) {
      const skeleton = randomSkeleton(dice, size);
      const { steps } = layered(skeleton, ENDLESS);
      const x = (id: string) => (steps.get(id) as Point).x;
      expect(skeleton.links.filter(([source, target]) => x(source) >= x(target))).toEqual([]);
    }
  });

  it("keeps strangers out of frames, and notes off everything", () => {
    const dice = new Dice(9);
    for (let size = 12; size < 60; size += 2) {
      const skeleton = randomSkeleton(dice, size);
      const { ids } = skeleton;
      // The last is scattered, so that routes leave it and come back.
      const clusters = [ids.slice(1, 8), ids.slice(3, 6), [ids[9], ids[11]] as string[]];
      const notes = ["a", "b", "c"].map((id) => ({
        id,
        stepId: dice.among(ids),
        width: 120 + dice.below(500),
        height: 60 + dice.below(200),
      }));
      const layout = layered({ ...skeleton, clusters, notes }, ROOM);
      const boxes = notes.map((note) => ({ ...note, ...(layout.notes.get(note.id) as Point) }));
      expect(overlapping([...cardsOf(layout.steps), ...boxes])).toEqual([]);
      for (const members of clusters) {
        const frame = frameRound(members, layout.steps);
        const inside = ids.filter((id) => overlap(frame, stepBox(layout.steps.get(id) as Point)));
        expect([inside, boxes.filter((box) => overlap(frame, box))]).toEqual([members, []]);
      }
    }
  });

  it("keeps a note by its step", () => {
    const note = { id: "why", stepId: "s13", width: 240, height: 120 };
    const { steps, notes } = layered({ ...chain(20), notes: [note] }, ROOM);
    const box = { ...note, ...(notes.get("why") as Point) };
    expect(gapBetween(box, stepBox(steps.get("s13") as Point))).toBe(24);
  });

  it("does not wrap between a gate and the step that it sends back", () => {
    const returns = idsUpTo(9).map((_, at): [string, string] => [
      `s${3 * at + 2}`,
      `s${3 * at + 1}`,
    ]);
    const { steps } = layered({ ...chain(28), returns }, ROOM);
    const y = (id: string) => steps.get(id)?.y;
    expect(y("s27")).toBeGreaterThan(0);
    expect(returns.filter(([gate, draft]) => y(gate) !== y(draft))).toEqual([]);
  });

  it("places the steps of a cycle, whatever they are called", () => {
    const ids = ["constructor", "__proto__", "1"];
    const links = ids.map((id, at): [string, string] => [id, ids[(at + 1) % 3] as string]);
    const { steps } = layered({ ids, links }, ROOM);
    expect([steps.size, overlapping(cardsOf(steps))]).toEqual([3, []]);
  });

  it.each([
    [40, { width: 400, height: 900 }],
    [40, { width: 1200, height: 400 }],
    [10_000, ROOM],
  ])("wraps a chain of %d like text, in the shape of %o", (size, room) => {
    const { steps } = layered(chain(size), room);
    const { width, height } = boundsOf(steps.values()) as Box;
    expect(Math.abs(Math.log(width / height / (room.width / room.height)))).toBeLessThan(0.5);
    const places = idsUpTo(size).map((id) => steps.get(id) as Point);
    expect(places.toSorted((a, b) => a.y - b.y || a.x - b.x)).toEqual(places);
  });
});

it("the main route is straight, with failures below it and outcomes in their order", async () => {
  const outcomes = ["bug", "billing", "other"];
  const sort = step("sort", { step_type: "agent", config: { outcomes } });
  const steps = [
    step("rejected"),
    ...outcomes.toReversed().map((id) => step(id)),
    sort,
    step("check"),
  ];
  const edges = [
    edge("check", "rejected", "on_fail"),
    edge("check", "sort", "on_pass"),
    ...outcomes.toReversed().map((when) => ({ ...edge("sort", when, "on_pass"), when })),
  ];
  const draft = draftOf({ ...documentWith(steps, edges), format: 2 });
  const positions = await arrange(draft, [...draft.stepOrder], { x: 0, y: 0 });
  const y = (id: string) => (positions.get(id) as Point).y;
  expect(["check", "sort", "bug"].map(y)).toEqual([0, 0, 0]);
  expect(y("rejected")).toBeGreaterThan(0);
  expect(outcomes.toSorted((a, b) => y(a) - y(b))).toEqual(outcomes);
});

it("a note belongs to the step that its edge is nearest to", () => {
  const notes = new Map([["why", { x: 300, y: 0, width: 600, height: 80 }]]);
  const positions = new Map([
    ["left", { x: 0, y: 0 }],
    ["right", { x: 920, y: 0 }],
  ]);
  expect(pinnedNotes(notes, positions).map(({ stepId }) => stepId)).toEqual(["right"]);
});
