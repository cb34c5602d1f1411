/** Dagre leaves room for edges that bend round steps. Ours are single curves, and need more. */

import { pointOn, type Route, routeBetween, routeOf } from "../flow/route";
import {
  GRID,
  OUTLET_Y,
  type Place,
  type Positions,
  ROW,
  STEP_HEIGHT,
  STEP_WIDTH,
  shareRows,
} from "./geometry";
import type { Skeleton } from "./layered";

/** Kept between a step and an edge that goes by, which leaves room for the edge's label. */
const MARGIN = 2 * GRID;
const FARTHEST = 3 * ROW;
const ROUNDS = 3;

/** An edge that goes through the column of a step, and whether the step hides it at present. */
interface Passage {
  steps: [source: Place, target: Place, bystander: Place];
  hidden(): boolean;
}

/** Moves steps up or down, shortest moves first, wherever that brings edges out from behind. */
export function uncovered(skeleton: Skeleton, given: Positions): Map<string, Place> {
  const positions = new Map(Array.from(given, ([id, position]) => [id, { ...position }]));
  const columns = Map.groupBy(positions.values(), ({ x }) => x);
  const involving = new Map(Array.from(positions.values(), (step) => [step, [] as Passage[]]));
  for (const passage of passagesIn(skeleton, positions)) {
    for (const step of passage.steps) involving.get(step)?.push(passage);
  }

  function tryMoving(step: Place, passages: Passage[], distance: number): void {
    const countHidden = () => passages.filter((passage) => passage.hidden()).length;
    const crowds = (other: Place) =>
      other !== step && shareRows(step, other, ROW - STEP_HEIGHT - MARGIN);
    const [from, before] = [step.y, countHidden()];
    for (const y of before ? [from - distance, from + distance] : []) {
      step.y = y;
      if (!columns.get(step.x)?.some(crowds) && countHidden() < before) return;
    }
    step.y = from;
  }

  for (let round = 0; round < ROUNDS; round++) {
    for (let distance = MARGIN; distance <= FARTHEST; distance += MARGIN) {
      for (const [step, passages] of involving) tryMoving(step, passages, distance);
    }
  }
  return positions;
}

function* passagesIn({ links }: Skeleton, positions: Positions): Generator<Passage> {
  for (const [sourceId, targetId, exitY = OUTLET_Y.always] of links) {
    const [source, target] = [positions.get(sourceId), positions.get(targetId)] as [Place, Place];
    // Steps keep their columns, so how far the curve has risen at each is worked out only once.
    const [start, , , end] = routeOf({ ...source, y: 0 }, { ...target, y: 0 }, exitY);
    const rise = routeBetween({ x: start.x, y: 0 }, { x: end.x, y: 1 });
    for (const step of positions.values()) {
      if (step.x <= source.x || step.x >= target.x) continue;
      const entering = heightAt(rise, step.x - MARGIN);
      const leaving = heightAt(rise, step.x + STEP_WIDTH + MARGIN);
      yield {
        steps: [source, target, step],
        hidden() {
          const from = source.y + start.y - step.y;
          const drop = target.y + end.y - step.y - from;
          const a = from + drop * entering;
          const b = from + drop * leaving;
          return Math.max(a, b) > -MARGIN && Math.min(a, b) < (step.height ?? STEP_HEIGHT) + MARGIN;
        },
      };
    }
  }
}

/** By bisection, on a route that runs from left to right. */
function heightAt(route: Route, x: number): number {
  let t = 0.5;
  for (let stride = 0.25; stride > 0.001; stride /= 2) {
    t += pointOn(route, t).x < x ? stride : -stride;
  }
  return pointOn(route, t).y;
}
