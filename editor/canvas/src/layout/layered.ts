import { COLUMN, type Place, placeOf, ROW, STEP_HEIGHT } from "./geometry";

/** All that a layout needs to know. Links are listed in the order in which to stack them. */
export interface Skeleton {
  ids: string[];
  /** Of the cards that are taller than `STEP_HEIGHT`. */
  heights?: Map<string, number>;
  links: [source: string, target: string, exitY?: number][];
}

interface Vertex {
  id: string;
  targets: Vertex[];
  sources: Vertex[];
  waiting: number;
  column: number;
  y: number;
  height: number;
}

/** A pipeline of more columns than this is folded into roughly the shape of a screen. */
const LONG = 100;
const ASPECT = 16 / 9;

/** Columns by longest path, in near-linear time: for graphs on which dagre would take minutes. */
export function layered(skeleton: Skeleton): Map<string, Place> {
  const byColumn = Map.groupBy(ranked(skeleton), (vertex) => vertex.column);
  const columns = [...byColumn].sort(([a], [b]) => a - b).map(([, vertices]) => vertices);
  for (const vertices of columns) {
    for (const vertex of vertices) {
      const { sources } = vertex;
      vertex.y = sources.reduce((sum, source) => sum + source.y, 0) / (sources.length || 1);
    }
    vertices.sort((a, b) => a.y - b.y);
    let y = (ROW - stackHeight(vertices)) / 2;
    for (const vertex of vertices) {
      vertex.y = y;
      y += stackHeight([vertex]);
    }
  }
  return folded(columns);
}

const stackHeight = (vertices: Vertex[]) =>
  vertices.reduce((sum, { height }) => sum + height + ROW - STEP_HEIGHT, 0);

/** Sets the columns side by side, and wraps a very long pipeline like text so that it can be seen. */
function folded(columns: Vertex[][]): Map<string, Place> {
  const heightOf = (band: Vertex[][]) => Math.max(...band.map(stackHeight)) + ROW;
  const screenShaped = Math.sqrt((columns.length * heightOf(columns) * ASPECT) / COLUMN);
  const across = columns.length > LONG ? Math.ceil(screenShaped) : LONG;
  const positions = new Map<string, Place>();
  for (let first = 0, top = 0; first < columns.length; first += across) {
    const band = columns.slice(first, first + across);
    const height = heightOf(band);
    band.forEach((vertices, column) => {
      for (const vertex of vertices) {
        const point = { x: column * COLUMN, y: top + height / 2 + vertex.y };
        positions.set(vertex.id, placeOf(point, vertex.height));
      }
    });
    top += height;
  }
  return positions;
}

function ranked({ ids, heights, links }: Skeleton): Set<Vertex> {
  const vertices = new Map<string, Vertex>(
    ids.map((id) => {
      const height = heights?.get(id) ?? STEP_HEIGHT;
      return [id, { id, targets: [], sources: [], waiting: 0, column: 0, y: 0, height }];
    }),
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
