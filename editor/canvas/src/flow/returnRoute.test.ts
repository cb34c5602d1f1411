import { expect, it } from "vitest";
import {
  type Box,
  boxBetween,
  COLUMN,
  grown,
  overlap,
  rowBelow,
  stepBox,
} from "../layout/geometry";
import type { Point } from "../model/types";
import { Dice } from "../testing/samples";
import { obstaclesBetween, returnRoute } from "./returnRoute";

/** Columns of cards of many heights, as close together as a layout puts them. */
function columns(dice: Dice): Box[] {
  return Array.from({ length: 2 + dice.below(4) }, (_, column) => {
    let y = 8 * dice.below(30);
    return Array.from({ length: 1 + dice.below(4) }, () => {
      const box = stepBox({ x: column * COLUMN, y, height: 72 + 24 * dice.below(4) });
      y = rowBelow(box);
      return box;
    });
  }).flat();
}

it("a return arrow runs from foot to foot, upright or level, and crosses no card", () => {
  const dice = new Dice(5);
  for (let attempt = 0; attempt < 500; attempt++) {
    const boxes = columns(dice);
    const [source, target] = [dice.among(boxes), dice.among(boxes)];
    const { points } = returnRoute(source, target, obstaclesBetween(source, target, boxes));
    const stretches = points
      .slice(1)
      .map((point, index) => boxBetween(points[index] as Point, point));
    expect([points[0]?.y, points.at(-1)?.y]).toEqual(
      [source, target].map(({ y, height }) => y + height),
    );
    expect(stretches.filter(({ width, height }) => width && height)).toEqual([]);
    expect(boxes.filter((box) => stretches.some((each) => overlap(each, grown(box, -1))))).toEqual(
      [],
    );
  }
});

it("between neighbours it is a plain U", () => {
  const { points } = returnRoute(stepBox({ x: COLUMN, y: 0 }), stepBox({ x: 0, y: 0 }));
  expect(points.map(({ y }) => y)).toEqual([72, 96, 96, 72]);
});
