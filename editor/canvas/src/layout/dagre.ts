import { Graph, layout } from "@dagrejs/dagre";
import type { Point } from "../model/types";
import { COLUMN, centredOn, ROW, STEP_HEIGHT, STEP_WIDTH } from "./geometry";
import type { Skeleton } from "./layered";

export function dagreLayout({ ids, links }: Skeleton): Map<string, Point> {
  // Dagre keys plain objects by node name, and a step may be called `constructor`.
  const names = new Map(ids.map((id, index) => [id, `step${index}`]));
  const name = (id: string) => names.get(id) as string;
  const graph = new Graph();
  graph.setGraph({
    rankdir: "LR",
    ranksep: COLUMN - STEP_WIDTH,
    nodesep: ROW - STEP_HEIGHT,
    edgesep: 48,
  });
  for (const id of ids) graph.setNode(name(id), { width: STEP_WIDTH, height: STEP_HEIGHT });
  for (const [source, target] of links) graph.setEdge(name(source), name(target), {});
  layout(graph);
  const centreOf = (id: string): Point => graph.node(name(id));
  const flip = isUpsideDown(links, centreOf) ? -1 : 1;
  return new Map(ids.map((id) => [id, centredOn({ x: centreOf(id).x, y: flip * centreOf(id).y })]));
}

/** Dagre minds only crossings, and is as likely to put every fail above its pass as below. */
function isUpsideDown(links: Skeleton["links"], centreOf: (id: string) => Point): boolean {
  const lastY = new Map<string, number>();
  let descents = 0;
  for (const [source, target] of links) {
    const { y } = centreOf(target);
    descents += Math.sign(y - (lastY.get(source) ?? y));
    lastY.set(source, y);
  }
  return descents < 0;
}
