import { describe, expect, it } from "vitest";
import { arrange } from "../layout/arrange";
import { COLUMN, grown, overlap, type Positions, shifted, stepBox } from "../layout/geometry";
import { type Draft, draftOf } from "../model/draft";
import { applyOps } from "../model/ops";
import { returnsIn } from "../model/returns";
import type { Point } from "../model/types";
import { Dice, documentWith, edge, step } from "../testing/samples";
import { renaming } from "../testing/scripted";
import { labelBox, labelWidth } from "./labels";
import { type Route, stretchesOf } from "./route";
import { Router, routerFor } from "./router";
import { edgeAt, sceneOf } from "./scene";

/** Gates in a row. A failure goes back a step or two, and in the end skips ahead or gives up. */
function reviews(dice: Dice, size: number): Draft {
  const id = (at: number) => (at < size ? `s${at}` : "rejected");
  const steps = Array.from({ length: size }, (_, at) => {
    const revise = { step: id(Math.max(0, at - dice.below(3))), rounds: 3 };
    return step(id(at), { config: dice.below(3) ? {} : { revise } });
  });
  const edges = steps.slice(1).flatMap((_, at) => {
    const fail = edge(id(at), id(dice.below(2) ? size : at + 2 + dice.below(6)), "on_fail");
    return [edge(id(at), id(at + 1), "on_pass"), ...(dice.below(2) ? [fail] : [])];
  });
  return draftOf({ ...documentWith([...steps, step("rejected")], edges), format: 2 });
}

/** Anywhere, in any order, with at least 48 between two cards. */
function scattered(dice: Dice, draft: Draft): Positions {
  const positions = new Map<string, Point>();
  const side = Math.ceil(45 * Math.sqrt(draft.steps.size));
  for (const id of draft.stepOrder) {
    while (!positions.has(id)) {
      const at = { x: 8 * dice.below(side), y: 8 * dice.below(side) };
      const room = grown(stepBox(at), 47);
      if (![...positions.values()].some((other) => overlap(room, stepBox(other))))
        positions.set(id, at);
    }
  }
  return positions;
}

const tidied = (draft: Draft) => arrange(draft, [...draft.stepOrder], { x: 0, y: 0 });
const linksOf = (draft: Draft) => [...draft.edges.values(), ...returnsIn(draft)];

function crossesCard({ points }: Route, positions: Positions): boolean {
  const cards = [...positions.values()].map((place) => grown(stepBox(place), -1));
  return stretchesOf(points).some((stretch) => cards.some((card) => overlap(card, stretch)));
}

function throughCards(draft: Draft, positions: Positions): string[] {
  const router = new Router(draft, positions);
  return linksOf(draft)
    .filter((link) => crossesCard(router.routeOf(link), positions))
    .map(({ id }) => id);
}

describe("no edge or return arrow crosses a card", () => {
  it.each([6, 15, 40, 90, 400])("after Tidy, with %d steps", async (size) => {
    const draft = reviews(new Dice(size), size);
    expect(throughCards(draft, await tidied(draft))).toEqual([]);
  });

  it.each([3, 8, 15, 40, 160])("wherever %d steps are put", (size) => {
    const dice = new Dice(size);
    for (let attempt = 0; attempt < 120 / size; attempt++) {
      const draft = reviews(dice, size);
      expect(throughCards(draft, scattered(dice, draft))).toEqual([]);
    }
  });

  it("while a step is dragged behind the one before it", () => {
    const draft = draftOf(documentWith([step("a"), step("b"), step("c")], [edge("b", "c")]));
    const positions = new Map(draft.stepOrder.map((id, at) => [id, { x: at * COLUMN, y: 0 }]));
    const by = { x: -3 * COLUMN, y: 0 };
    const route = new Router(draft, positions).draggedRoute(edge("b", "c"), undefined, by);
    const dropped = new Map(positions).set("c", shifted(positions.get("c") as Point, by));
    expect(route.points.at(-1)).toEqual({ x: -COLUMN - 8, y: 36 });
    expect(crossesCard(route, dropped)).toBe(false);
  });
});

it("after Tidy no label covers a card or another label", async () => {
  const dice = new Dice(2);
  for (let size = 4; size < 44; size += 3) {
    const draft = reviews(dice, size);
    const positions = await tidied(draft);
    const router = new Router(draft, positions);
    const labels = linksOf(draft).map((link) =>
      labelBox(
        router.routeOf(link).label,
        labelWidth("rounds" in link ? "up to 3 rounds" : "pass"),
      ),
    );
    const all = [...labels, ...[...positions.values()].map(stepBox)];
    const covers = labels.filter((box) =>
      all.some((other) => other !== box && overlap(box, other)),
    );
    expect(covers).toEqual([]);
  }
});

it.each([30, 300])("routes of %d steps do not depend on which is in view first", async (size) => {
  const draft = reviews(new Dice(4), size);
  const positions = await tidied(draft);
  const [mine, yours] = [new Router(draft, positions), new Router(draft, positions)];
  const backwards = linksOf(draft)
    .toReversed()
    .map((link) => yours.routeOf(link));
  expect(linksOf(draft).map((link) => mine.routeOf(link))).toEqual(backwards.toReversed());
});

it("routes are kept through a new name, but not through a move", async () => {
  const draft = reviews(new Dice(5), 8);
  const positions = await tidied(draft);
  const router = routerFor(draft, positions);
  expect(routerFor(applyOps(draft, renaming("s1", "One")).draft, new Map(positions))).toBe(router);
  expect(routerFor(draft, new Map(positions).set("s1", { x: 0, y: 900 }))).not.toBe(router);
});

describe("between neighbours", () => {
  const back = step("b", { config: { revise: { step: "a", rounds: 2 } } });
  const draft = draftOf({ ...documentWith([step("a"), back], [edge("a", "b")]), format: 2 });
  const placed = (b: Point) => new Map(Object.entries({ a: { x: 0, y: 0 }, b }));

  it("a return arrow is a plain U", () => {
    const router = new Router(draft, placed({ x: COLUMN, y: 0 }));
    const ys = returnsIn(draft).flatMap((arrow) => router.routeOf(arrow).points.map(({ y }) => y));
    expect(ys).toEqual([72, 96, 96, 72]);
  });

  it("a step is dropped on an edge where that is drawn, not on the straight line", () => {
    const scene = sceneOf(draft, placed({ x: -900, y: 0 }));
    const lane = scene.router.routeOf(edge("a", "b")).points[2] as Point;
    const at = (y: number) => edgeAt(scene, [edge("a", "b")], { x: -400, y })?.id;
    expect([at(lane.y), at(36)]).toEqual(["a-b", undefined]);
  });
});
