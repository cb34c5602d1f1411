import type { Schema } from "../../api";
import type { Mark, Overlay } from "../../editor/state";
import { spotByNeighbours } from "../../layout/arrange";
import { freeSpot, type Positions, ROW, shifted } from "../../layout/geometry";
import type { Fragment } from "../../model/copies";
import { draftOf } from "../../model/draft";
import { sortedKeys } from "../../model/json";
import { returnId } from "../../model/returns";
import type { Edge, Step } from "../../model/types";

export type Diff = Schema<"Diff">;

export type Change<T> = Omit<Schema<"StepChange">, "before" | "after"> & {
  before: T | null;
  after: T | null;
};

/** Finding room takes a pass over all the steps for each one. */
const MOST_GHOSTS_TO_PLACE = 200;

/** Neither green nor red, which on the canvas mean a pass and a fail. */
export const MARKS = {
  added: { tone: "info", label: "Added" },
  removed: { tone: "neutral", label: "Removed" },
  changed: { tone: "warning", label: "Changed" },
} satisfies Record<string, Mark>;

export const onlyMoved = ({ change, fields }: Change<Step>) =>
  change === "changed" && fields.join() === "position";

/** The first edit stores the places that steps were laid out in, which moves nothing. */
export const countMoved = (steps: Change<Step>[]) =>
  steps.filter((step) => onlyMoved(step) && step.before?.position && step.after?.position).length;

/** An edge that was deleted and drawn again has a new id, but to a reader it is one edge. */
export function withEdgesPaired(diff: Diff): Diff {
  const ends = (edge: Edge) => `${edge.source_step_id} ${edge.target_step_id}`;
  const whole = (edge: Edge) => `${ends(edge)} ${edge.condition} ${edge.when}`;
  return { ...diff, edges: paired(paired(diff.edges, whole), ends) };
}

function paired(changes: Change<Edge>[], keyOf: (edge: Edge) => string): Change<Edge>[] {
  const removed = Map.groupBy(
    changes.filter(({ after }) => !after),
    ({ before }) => keyOf(before as Edge),
  );
  const replaced = new Set<Change<Edge>>();
  const merged = changes.map((change): Change<Edge> => {
    if (change.before || !change.after) return change;
    const old = removed.get(keyOf(change.after))?.shift();
    if (!old?.before) return change;
    replaced.add(old);
    return { ...change, change: "changed", before: { ...old.before, id: change.id } };
  });
  return merged.filter((change) => !replaced.has(change));
}

export function diffOverlay({ steps, edges }: Diff, positions: Positions): Overlay {
  const marks = <T>(changes: Change<T>[]) =>
    new Map(changes.map(({ id, change }) => [id, MARKS[change]]));
  const removed = <T>(changes: Change<T>[]) =>
    changes.flatMap(({ before, after }) => (before && !after ? [before] : []));
  return {
    steps: marks(steps.filter((step) => !onlyMoved(step))),
    edges: new Map([...marks(edges), ...steps.flatMap(returnMark)]),
    ghosts: placed({ steps: removed(steps), edges: removed(edges) }, positions),
  };
}

/** A return arrow that was removed is not drawn, but its step is marked as changed. */
function returnMark({ id, before, after }: Change<Step>): [string, Mark][] {
  const [old, now] = [before, after].map((step) => JSON.stringify(step?.config.revise, sortedKeys));
  return now && now !== old ? [[returnId(id), old ? MARKS.changed : MARKS.added]] : [];
}

/** Puts each removed step where it was, or by its old neighbours, but never under another step. */
function placed(ghosts: Fragment, positions: Positions): Fragment {
  if (ghosts.steps.length > MOST_GHOSTS_TO_PLACE) return ghosts;
  const draft = draftOf({ name: "", description: "", ...ghosts });
  const taken = new Map(positions);
  const steps = ghosts.steps.map((step) => {
    // One row clear of its neighbours, so that the labels of its edges have room.
    const wanted =
      step.position ?? shifted(spotByNeighbours(draft, step.id, taken), { x: 0, y: ROW });
    const position = freeSpot(wanted, taken.values());
    taken.set(step.id, position);
    return { ...step, position };
  });
  return { ...ghosts, steps };
}
