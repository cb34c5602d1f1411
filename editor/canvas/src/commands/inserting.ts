/** Putting new steps on the canvas, which may take an upgrade or the server's help first. */

import { api, type Schema } from "../api";
import { addStep, type Placement } from "../editor/actions";
import type { Editor } from "../editor/editor";
import { arrange, cornerBelow, placeIn } from "../layout/arrange";
import {
  type Box,
  boundsOf,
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
import { draftOf } from "../model/draft";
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

/** The selected steps and the edges between them, each step where it is seen. */
export function selectedFragment({ state }: Editor): Fragment {
  const fragment = fragmentOf(state.shown, withRegions(state.shown, state.selection.steps));
  const steps = fragment.steps.map((step) => {
    const place = state.positions.get(step.id);
    return { ...step, position: place ? pointOf(place) : null };
  });
  return { ...fragment, steps };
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
  const bounds = boundsOf(positions.values());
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
  if (!editor.edit(`${verb} ${counted(steps.length, "step")}`, ops)) return false;
  editor.focus([...ids.values()]);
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

function room({ state }: Editor, wanted: Box): Point {
  const box = { ...wanted };
  for (const other of [...state.positions.values()].sort((a, b) => a.y - b.y)) {
    if (overlap(grown(box, 2 * GRID), stepBox(other))) box.y = rowBelow(other);
  }
  return box;
}
