import { Graph, layout } from "@dagrejs/dagre";
import type { Point } from "../model/types";
import {
  COLUMN,
  centredOn,
  type Place,
  type Positions,
  placeOf,
  ROW,
  STEP_HEIGHT,
  STEP_WIDTH,
} from "./geometry";
import type { Skeleton } from "./layered";
import { uncovered } from "./uncover";

/**
 * Dagre does not know that pass leaves a step above fail, and gladly crosses the two.
 * So it is run with and without its own ordering, and the least tangled way up is kept.
 */
export function dagreLayout(skeleton: Skeleton): Map<string, Place> {
  const candidates = [true, false]
    .map((keepOrder) => runDagre(skeleton, keepOrder))
    .flatMap((positions) => [positions, mirrored(positions)])
    .map((positions) => ({ positions, tangles: countCrossings(skeleton, positions) }));
  const best = candidates.reduce((best, next) => (next.tangles < best.tangles ? next : best));
  return uncovered(skeleton, best.positions);
}

function runDagre({ ids, heights, links }: Skeleton, keepOrder: boolean): Map<string, Place> {
  // Dagre keys plain objects by node name, and a step may be called `constructor`.
  const names = new Map(ids.map((id, index) => [id, `step${index}`]));
  const name = (id: string) => names.get(id) as string;
  const heightOf = (id: string) => heights?.get(id) ?? STEP_HEIGHT;
  const graph = new Graph();
  graph.setGraph({
    rankdir: "LR",
    ranksep: COLUMN - STEP_WIDTH,
    nodesep: ROW - STEP_HEIGHT,
    edgesep: ROW - STEP_HEIGHT,
  });
  for (const id of ids) graph.setNode(name(id), { width: STEP_WIDTH, height: heightOf(id) });
  for (const [source, target] of links) graph.setEdge(name(source), name(target), {});
  layout(graph, { disableOptimalOrderHeuristic: keepOrder });
  return new Map(
    ids.map((id) => {
      const { x, y } = graph.node(name(id));
      const height = heightOf(id);
      return [id, placeOf(centredOn({ x, y: y - (height - STEP_HEIGHT) / 2 }), height)];
    }),
  );
}

const mirrored = (positions: Positions) =>
  new Map(
    Array.from(positions, ([id, place]) => [
      id,
      { ...place, y: STEP_HEIGHT - place.y - (place.height ?? STEP_HEIGHT) },
    ]),
  );

type Line = [Point, Point];

/** Takes each link as a straight line. A step's links leave it one below another, in their order. */
function countCrossings({ links }: Skeleton, positions: Positions): number {
  const at = (id: string) => positions.get(id) as Point;
  const lines = links.map(([source, target], index): Line => {
    const { x, y } = at(source);
    return [{ x: x + STEP_WIDTH, y: y + index / links.length }, at(target)];
  });
  const side = ([a, b]: Line, { x, y }: Point) =>
    Math.sign((b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x));
  const parts = (line: Line, [from, to]: Line) => side(line, from) * side(line, to) < 0;
  const crossing = (line: Line) =>
    lines.filter((other) => parts(line, other) && parts(other, line));
  return lines.reduce((sum, line) => sum + crossing(line).length, 0) / 2;
}
