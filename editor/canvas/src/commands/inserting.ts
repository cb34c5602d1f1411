/** Putting new steps on the canvas, which may take an upgrade or the server's help first. */

import { around, noteBoxes } from "../annotations/boxes";
import { drawnNoteId } from "../annotations/folding";
import { obstaclesIn } from "../annotations/placing";
import { api, type Schema } from "../api";
import { addStep, type Placement } from "../editor/actions";
import type { Editor } from "../editor/editor";
import { arrange, cornerBelow, placeIn } from "../layout/arrange";
import {
  type Box,
  centreOf,
  GRID,
  grown,
  offsetBetween,
  overlap,
  type Positions,
  pointOf,
  rowBelow,
  shifted,
  snapped,
  stepBox,
} from "../layout/geometry";
import {
  addCopy,
  type Fragment,
  fragmentOf,
  freshIds,
  needsFormat2,
  needsRewriting,
} from "../model/copies";
import { draftOf, pick } from "../model/draft";
import { newNoteId } from "../model/ids";
import { withRegions } from "../model/regions";
import { declarationOf } from "../model/stepTypes";
import type { Point, StepType } from "../model/types";
import { counted } from "../model/vocabulary";
import { offerUpgrade } from "./upgrading";

/** Adds a step. A type that is too new for the pipeline's format leads to the upgrade. */
export async function insertStep(editor: Editor, type: StepType, placement?: Placement) {
  const { label, since_format } = declarationOf(type);
  const isTooNew = since_format > editor.state.draft.format;
  if (isTooNew && !(await offerUpgrade(editor, `${label} steps need format ${since_format}.`)))
    return;
  addStep(editor, type, placement);
}

/** The selected steps and notes, with the edges and groups among them, each where it is seen. */
export function selectedFragment({ state }: Editor): Fragment {
  const fragment = fragmentOf(state.shown, withRegions(state.shown, state.selection.steps));
  const steps = fragment.steps.map((step) => {
    const place = state.positions.get(step.id);
    return { ...step, position: place ? pointOf(place) : null };
  });
  const notes = pick(state.shown.notes, state.selection.notes).map((note) => ({
    ...note,
    position: pointOf(state.folded.notes.get(note.id) as Box),
  }));
  return { ...fragment, steps, ...(notes.length > 0 && { notes }) };
}

/**
 * Adds a copy of the steps and edges under fresh ids, and selects it.
 * It goes to `centre` if that is given and free, and otherwise to the nearest room below.
 */
export async function insertFragment(
  editor: Editor,
  verb: string,
  fragment: Fragment,
  centre?: Point | null,
): Promise<boolean> {
  const isTooNew = editor.state.draft.format < 2 && needsFormat2(fragment);
  if (isTooNew && !(await offerUpgrade(editor, "These steps need format 2."))) return false;
  const positions = await positionsOf(fragment);
  const boxes = noteBoxes(new Map(fragment.notes?.map((note) => [note.id, note])), positions);
  const bounds = around([...Array.from(positions.values(), stepBox), ...boxes.values()]);
  if (!bounds) return editor.refuse(verb, "There are no steps in it.");
  const ids = freshIds(editor.state.draft, fragment);
  const configs = needsRewriting(editor.state.draft, fragment)
    ? await rewritten(fragment, ids)
    : [];
  const wanted = centre ? shifted(bounds, offsetBetween(centreOf(bounds), centre)) : bounds;
  const offset = snapped(
    offsetBetween(bounds, room(editor, { ...bounds, x: wanted.x, y: wanted.y })),
  );
  const steps = fragment.steps.map((step, index) => ({
    ...step,
    config: configs[index] ?? step.config,
    position: shifted(positions.get(step.id) as Point, offset),
  }));
  const ops = addCopy(editor.state.draft, { ...fragment, steps }, ids);
  const notes = (fragment.notes ?? []).map((note) => ({
    ...note,
    id: newNoteId(),
    position: shifted(boxes.get(note.id) as Box, offset),
  }));
  ops.push(...notes.map((note) => ({ op: "add_note", note }) as const));
  const what = steps.length ? counted(steps.length, "step") : counted(notes.length, "note");
  if (!editor.edit(`${verb} ${what}`, ops)) return false;
  const noteIds = notes.map(({ id }) => id);
  editor.select(ids.values(), [], noteIds);
  editor.camera?.reveal([...ids.values(), ...noteIds.map(drawnNoteId)]);
  return true;
}

/** Each step's config, with the new ids in its templates. Braces from format 1 stay text. */
async function rewritten({ format = 1, steps }: Fragment, ids: Map<string, string>) {
  const body = { format, steps, ids: Object.fromEntries(ids) };
  const answer = await api.post<Schema<"Steps">>("documents/renamed", body);
  return answer.steps.map(({ config }) => config);
}

async function positionsOf(fragment: Fragment): Promise<Positions> {
  const draft = draftOf({ name: "", description: "", ...fragment });
  const given = new Map(
    fragment.steps.flatMap(({ id, position }) =>
      position ? [[id, placeIn(draft, id, position)]] : [],
    ),
  );
  const rest = fragment.steps.filter(({ position }) => !position).map(({ id }) => id);
  return rest.length
    ? new Map([...given, ...(await arrange(draft, rest, cornerBelow(given)))])
    : given;
}

/** The nearest place at or below `wanted` where a box covers nothing. */
export function room({ state }: Editor, wanted: Box): Point {
  const box = { ...wanted };
  const taken = [...obstaclesIn(state.folded), ...state.folded.notes.values()];
  for (const other of taken.sort((a, b) => a.y - b.y)) {
    if (overlap(grown(box, 2 * GRID), other)) box.y = rowBelow(other);
  }
  return box;
}
