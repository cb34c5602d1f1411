/** Moves that keep groups whole and notes in sight. */

import type { EditorState } from "../editor/state";
import {
  type Box,
  boxBetween,
  centreOf,
  GRID,
  offsetBetween,
  overlap,
  type Place,
  shifted,
  stepBox,
} from "../layout/geometry";
import { move } from "../model/recipes";
import type { Group, Op, Point } from "../model/types";
import { contentsOf, frameAround } from "./boxes";
import { cardId, type Folded, unfoldIds } from "./folding";

type Drawn = Pick<EditorState, "shown" | "positions" | "folded">;

/** New positions, by id. */
export interface Moves {
  steps: Map<string, Point>;
  notes: Map<string, Point>;
}

export const moveNotes = (positions: Iterable<readonly [string, Point]>): Op[] =>
  Array.from(positions, ([id, { x, y }]) => ({
    op: "update_note",
    id,
    changes: { position: { x: Math.round(x), y: Math.round(y) } },
  }));

export const opsOf = ({ steps, notes }: Moves) => [...move(steps), ...moveNotes(notes)];

/** Moves of what is drawn, as moves of steps: a card takes its steps along. */
export function unfoldMoves(state: Drawn, moves: Iterable<readonly [string, Point]>) {
  const steps = new Map<string, Point>();
  for (const [id, to] of moves) {
    const from = state.folded.positions.get(id);
    for (const stepId of from ? unfoldIds(state.shown, [id]) : []) {
      const position = state.positions.get(stepId);
      if (from && position) steps.set(stepId, shifted(position, offsetBetween(from, to)));
    }
  }
  return steps;
}

/** What must give way, to the right or downwards, for a collapsed group to open. */
export function roomToOpen(state: Drawn, group: Group): Moves {
  const { folded, positions, shown } = state;
  const moves: Moves = { steps: new Map(), notes: new Map() };
  const card = folded.positions.get(cardId(group.id));
  const opened = contentsOf(shown, positions, group.step_ids);
  if (!card || !opened) return moves;
  const [small, frame] = [stepBox(card), frameAround(opened)];

  // An open group gives way as one.
  const blocks = [
    ...Array.from(folded.frames, ([id, box]) => ({ box, ids: [cardId(id)] })),
    ...[...folded.positions]
      .filter(([id]) => id !== cardId(group.id) && !folded.draft.groupOf.has(id))
      .map(([id, place]) => ({ box: stepBox(place), ids: [id] })),
  ];
  const boxes = [...blocks.map(({ box }) => box), ...folded.notes.values()];
  const covered = boxes.filter((box) => overlap(frame, box));
  // Rows stay straight: the rest of its own row moves along, and all later ones move down.
  const isBelow = (box: Box) => box.y >= small.y + small.height;
  const isRight = (box: Box) =>
    !isBelow(box) && box.x >= small.x + small.width && box.y + box.height >= frame.y;
  const right = { x: covered.some(isRight) ? opened.width - small.width + 2 * GRID : 0, y: 0 };
  const down = { x: 0, y: covered.some(isBelow) ? opened.height - small.height + 2 * GRID : 0 };
  const pushOf = (box: Box) =>
    (right.x && isRight(box) && right) || (down.y && isBelow(box) && down) || null;

  for (const { box, ids } of blocks) {
    const push = pushOf(box);
    for (const id of push ? unfoldIds(shown, ids) : []) {
      const position = positions.get(id);
      if (push && position) moves.steps.set(id, shifted(position, push));
    }
  }
  for (const [id, box] of folded.notes) {
    const push = pushOf(box);
    if (push) moves.notes.set(id, shifted(box, push));
  }
  return moves;
}

/** All that a note should not cover. */
export const obstaclesIn = ({ positions, frames }: Folded): Box[] => [
  ...Array.from(positions.values(), stepBox),
  ...frames.values(),
];

/** The open group in whose frame the middle of a step at this place would be. */
export function groupAt({ frames }: Folded, place: Place): string | undefined {
  const centre = centreOf(stepBox(place));
  const point = boxBetween(centre, centre);
  return [...frames].find(([, frame]) => overlap(frame, point))?.[0];
}

export const setGroup = (step_ids: string[], group_id: string | null): Op => ({
  op: "set_group",
  step_ids,
  group_id,
});
