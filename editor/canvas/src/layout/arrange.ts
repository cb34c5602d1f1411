import { captionOf, labelWidth } from "../flow/labels";
import { type Draft, edgesFrom, edgesInto, pick } from "../model/draft";
import { type Return, returnsIn } from "../model/returns";
import { declarationOf } from "../model/stepTypes";
import type { Edge, Point, Step } from "../model/types";
import { outletOf } from "../model/vocabulary";
import type { PinnedNote, Skeleton } from "./blocks";
import { clustersOf } from "./clusters";
import {
  type Box,
  boundsOf,
  COLUMN,
  exitY,
  freeSpot,
  gapBetween,
  heightOf,
  offsetBetween,
  type Place,
  type Positions,
  placeOf,
  ROW,
  shifted,
  stepBox,
} from "./geometry";
import { type Layout, layered } from "./layered";
import { roomOnScreen } from "./room";

/** Wider than this, a label does not fit between columns that are set close. */
const SHORT_LABEL = 62;

/** Lays the steps out to suit the screen, with the top left corner at `corner`. */
export async function arrange(draft: Draft, ids: string[], corner: Point): Promise<Positions> {
  return arrangeWithNotes(draft, ids, corner, []).steps;
}

/** The same, with room for each of the notes by its step. */
export function arrangeWithNotes(
  draft: Draft,
  ids: string[],
  corner: Point,
  notes: PinnedNote[],
): Layout {
  const layout = layered({ ...skeletonOf(draft, ids), notes }, roomOnScreen());
  const offset = offsetBetween(boundsOf(layout.steps.values()) ?? corner, corner);
  const moved = (places: Positions) =>
    new Map(Array.from(places, ([id, place]) => [id, { ...place, ...shifted(place, offset) }]));
  return { steps: moved(layout.steps), notes: moved(layout.notes) };
}

/** Each note, with the step that it is nearest to. */
export function pinnedNotes(notes: ReadonlyMap<string, Box>, positions: Positions): PinnedNote[] {
  return [...notes.keys()].sort().flatMap((id) => {
    const note = notes.get(id) as Box;
    const { width, height } = note;
    let [stepId, least] = ["", Infinity];
    for (const [each, place] of positions) {
      const gap = gapBetween(note, stepBox(place));
      if (gap < least) [stepId, least] = [each, gap];
    }
    return least === Infinity ? [] : [{ id, stepId, width, height }];
  });
}

/** The place that the step's card takes up at this point. */
export function placeIn(draft: Draft, id: string, point: Point): Place {
  const step = draft.steps.get(id);
  return step ? placeOf(point, heightOf(step, draft.format)) : point;
}

/** Where a block of new steps covers nothing. */
export function cornerBelow(taken: Positions): Point {
  const bounds = boundsOf(taken.values());
  return bounds ? { x: bounds.x, y: bounds.y + bounds.height + ROW } : { x: 0, y: 0 };
}

/** A free place for one step: after a step that leads to it, else before one that follows it. */
export function spotByNeighbours(draft: Draft, id: string, taken: Positions): Point {
  const source = edgesInto(draft, id)
    .map((edge) => taken.get(edge.source_step_id))
    .find(Boolean);
  const target = edgesFrom(draft, id)
    .map((edge) => taken.get(edge.target_step_id))
    .find(Boolean);
  const beside = (neighbour: Point, x: number) =>
    freeSpot(placeIn(draft, id, shifted(neighbour, { x, y: 0 })), taken.values());
  if (source) return beside(source, COLUMN);
  if (target) return beside(target, -COLUMN);
  return cornerBelow(taken);
}

function skeletonOf(draft: Draft, ids: string[]): Skeleton {
  const included = new Set(ids);
  const isWithin = (link: Edge | Return) =>
    included.has(link.source_step_id) && included.has(link.target_step_id);
  const endsOf = (link: Edge | Return): [string, string] => [
    link.source_step_id,
    link.target_step_id,
  ];
  const isFailure = (edge: Edge) => {
    const target = draft.steps.get(edge.target_step_id) as Step;
    const { ends_run, can_pass } = declarationOf(target.step_type);
    return Number(outletOf(edge) === "fail" || (ends_run && !can_pass));
  };
  const height = (edge: Edge) => exitY(draft.steps.get(edge.source_step_id), draft.format, edge);
  const edges = ids.flatMap((id) =>
    edgesFrom(draft, id)
      .filter(isWithin)
      .sort((a, b) => isFailure(a) - isFailure(b) || height(a) - height(b)),
  );
  return {
    ids,
    heights: new Map(pick(draft.steps, ids).map((step) => [step.id, heightOf(step, draft.format)])),
    links: edges.map(endsOf),
    returns: returnsIn(draft).filter(isWithin).map(endsOf),
    clusters: clustersOf(draft).map((steps) => steps.filter((id) => included.has(id))),
    hasLongLabels: edges.some((edge) => {
      const { text, place } = captionOf(draft, edge);
      return labelWidth(text, place) > SHORT_LABEL;
    }),
  };
}
