import type { Condition, Point } from "../model/types";
import { COLUMN, ROW } from "./geometry";

/** All that a layout needs to know. Links are listed in the order in which to stack them. */
export interface Skeleton {
  ids: string[];
  links: [source: string, target: string, condition?: Condition][];
}

interface Vertex {
  id: string;
  targets: Vertex[];
  sources: Vertex[];
  waiting: number;
  column: number;
  y: number;
}

/** A pipeline of more columns than this is folded into roughly the shape of a screen. */
const LONG = 100;
const ASPECT = 16 / 9;

/** Columns by longest path, in near-linear time: for graphs on which dagre would take minutes. */
export function layered(skeleton: Skeleton): Map<string, Point> {
  const byColumn = Map.groupBy(ranked(skeleton), (vertex) => vertex.column);
  const columns = [...byColumn].sort(([a], [b]) => a - b).map(([, vertices]) => vertices);
  for (const vertices of columns) {
    for (const vertex of vertices) {
      const { sources } = vertex;
      vertex.y = sources.reduce((sum, source) => sum + source.y, 0) / (sources.length || 1);
    }
    vertices.sort((a, b) => a.y - b.y);
    vertices.forEach((vertex, row) => {
      vertex.y = (row - (vertices.length - 1) / 2) * ROW;
    });
  }
  return folded(columns);
}

/** Sets the columns side by side, and wraps a very long pipeline like text so that it can be seen. */
function folded(columns: Vertex[][]): Map<string, Point> {
  const heightOf = (band: Vertex[][]) => (Math.max(...band.map(({ length }) => length)) + 1) * ROW;
  const screenShaped = Math.sqrt((columns.length * heightOf(columns) * ASPECT) / COLUMN);
  const across = columns.length > LONG ? Math.ceil(screenShaped) : LONG;
  const positions = new Map<string, Point>();
  for (let first = 0, top = 0; first < columns.length; first += across) {
    const band = columns.slice(first, first + across);
    const height = heightOf(band);
    band.forEach((vertices, column) => {
      for (const { id, y } of vertices)
        positions.set(id, { x: column * COLUMN, y: top + height / 2 + y });
    });
    top += height;
  }
  return positions;
}

function ranked({ ids, links }: Skeleton): Set<Vertex> {
  const vertices = new Map<string, Vertex>(
    ids.map((id) => [id, { id, targets: [], sources: [], waiting: 0, column: 0, y: 0 }]),
  );
  for (const [sourceId, targetId] of links) {
    const [source, target] = [vertices.get(sourceId), vertices.get(targetId)];
    if (!source || !target) continue;
    source.targets.push(target);
    target.sources.push(source);
    target.waiting++;
  }
  const done = new Set<Vertex>();
  const entries = [...vertices.values()].filter((vertex) => vertex.waiting === 0);
  // Whatever the entries do not release is held by a cycle, which is then entered anywhere.
  for (const start of [...entries, ...vertices.values()]) {
    const queue = done.has(start) ? [] : [start];
    for (const vertex of queue) {
      done.add(vertex);
      for (const target of vertex.targets.filter((each) => !done.has(each))) {
        target.column = Math.max(target.column, vertex.column + 1);
        if (--target.waiting === 0) queue.push(target);
      }
    }
  }
  return done;
}
