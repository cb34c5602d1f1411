/** What a person does to a pipeline. Each action is one edit, and so one entry in the history. */

import { fold, foldIds } from "../annotations/folding";
import { groupAt, moveNotes, setGroup, unfoldMoves } from "../annotations/placing";
import { inRegion } from "../forks/placing";
import { clearFrames } from "../forks/spacing";
import { arrangeWithNotes, pinnedNotes } from "../layout/arrange";
import {
  boundsOf,
  COLUMN,
  centredOn,
  centreOf,
  freeSpot,
  overlap,
  pointOf,
  shifted,
  snapped,
  stepBox,
} from "../layout/geometry";
import { edgesFrom, edgesInto, pick, stepName } from "../model/draft";
import { newJoin, placeholderOf } from "../model/forks";
import { Conflict, tryOps } from "../model/ops";
import * as recipes from "../model/recipes";
import { regionsOf } from "../model/regions";
import { FORK, isTerminal } from "../model/stepTypes";
import type { Edge, EdgeChanges, Exit, Op, Point, Remedy, StepType } from "../model/types";
import { ALWAYS, counted } from "../model/vocabulary";
import type { Editor } from "./editor";
import { type EditorState, soleStep } from "./state";

export interface Placement {
  position?: Point;
  /** Joins the new step to this one, by the likeliest exit unless one is given. */
  after?: { stepId: string; exit?: Exit };
  /** Joins this one to the new step. */
  before?: string;
  /** Puts the new step in the middle of this edge. */
  within?: Edge;
}

const ON_PASS: Exit = { condition: "on_pass" };

/** “Review”, or "3 steps". */
export function naming({ state }: Editor, stepIds: Iterable<string>): string {
  const [first = "", ...rest] = stepIds;
  return rest.length ? counted(rest.length + 1, "step") : `“${stepName(state.shown, first)}”`;
}

/** The selected steps and notes: “Review”, "a note", or "3 steps and 2 notes". */
export function namingSelection(editor: Editor): string {
  const { steps, notes } = editor.state.selection;
  const names = [
    steps.size && naming(editor, steps),
    notes.size && (notes.size > 1 ? counted(notes.size, "note") : "a note"),
  ];
  return names.filter(Boolean).join(" and ");
}

export function addStep(editor: Editor, type: StepType, wanted: Placement = {}): void {
  const placement = isTerminal(type) ? wanted : inRegion(editor.state, wanted);
  const { after, before, within } = placement;
  const beside = after?.stepId ?? within?.source_step_id ?? soleStep(editor.state)?.id;
  const spot = pointOf(placement.position ?? placeAhead(editor, within) ?? vacancy(editor, beside));
  const { draft } = editor.state;
  const isFork = type === FORK;
  const ends = after && before ? { source_step_id: after.stepId, target_step_id: before } : within;
  // A fork leaves a column for its branches, and takes another for its join.
  const { position, pushes } = wedge(
    editor,
    isTerminal(type) ? undefined : ends,
    spot,
    isFork ? 3 : 1,
  );
  const step = recipes.newStep(draft, type, position);
  const ops: Op[] = [{ op: "add_step", step }, ...recipes.move(pushes)];
  let last = step;
  if (isFork) {
    const joinAt = shifted(position, { x: 2 * COLUMN, y: 0 });
    const { join, ops: adding } = newJoin(draft, step.id, joinAt);
    ops.push(...adding, recipes.connect(draft, step.id, join.id, ALWAYS));
    last = join;
  }
  if (after) {
    const source = draft.steps.get(after.stepId);
    const exit = after.exit ?? (source ? recipes.nextExit(draft, source, step) : ON_PASS);
    ops.push(recipes.connect(draft, after.stepId, step.id, exit));
  }
  if (before) ops.push(recipes.lead(draft, last, before));
  if (within && !isTerminal(type)) ops.push(...recipes.splice(draft, within, step, last));
  const [from, to] = [ends?.source_step_id, ends?.target_step_id].map((id = "") =>
    draft.groupOf.get(id),
  );
  // Where a region has chosen the place, a group that happens to be there gives way instead.
  const isOwnPlace = placement.position === wanted.position;
  const groupId = (from === to && from) || (isOwnPlace && groupAt(editor.state.folded, position));
  if (groupId) ops.push(setGroup([...new Set([step.id, last.id])], groupId));
  ops.push(...clearFrames(editor.state, ops, step.id));
  if (!editor.edit(`add “${step.name}”`, ops)) return;
  editor.select([step.id]);
  if (!wanted.position || isFork) editor.camera?.reveal([step.id, last.id]);
}

type Ends = Pick<Edge, "source_step_id" | "target_step_id">;

/** Where a step goes that is put between an edge's ends, and where the rest are pushed to. */
function wedge({ state }: Editor, ends: Ends | undefined, wanted: Point, columns = 1) {
  const { positions } = state.folded;
  const drawn = ends ? foldIds(state.folded, [ends.source_step_id, ends.target_step_id]) : [];
  const [source, target] = pick(positions, drawn);
  if (!source || !target) return { position: wanted, pushes: [] };
  if (target.x <= source.x) {
    // An edge that wraps has no room between its ends, but there is some at the end of its row.
    const isFree = ![...positions.values()].some((at) => overlap(stepBox(at), stepBox(wanted)));
    const atEnd = freeSpot(shifted(source, { x: COLUMN, y: 0 }), positions.values());
    return { position: isFree ? wanted : atEnd, pushes: [] };
  }
  const width = columns * COLUMN;
  const x = Math.max(source.x + COLUMN, Math.min(wanted.x, target.x - width));
  const push = { x: x + width - target.x, y: 0 };
  const beyond = [...positions].filter(([, at]) => push.x > 0 && at.x >= target.x);
  return {
    position: { x, y: wanted.y },
    pushes: [
      ...unfoldMoves(
        state,
        beyond.map(([id, at]) => [id, shifted(at, push)]),
      ),
    ],
  };
}

/** Where the edge's target is, unless the edge runs back to the start of another row. */
function placeAhead({ state: { positions } }: Editor, edge?: Edge): Point | undefined {
  const [source, target] = pick(positions, edge && [edge.source_step_id, edge.target_step_id]);
  return source && target && target.x > source.x ? target : undefined;
}

function vacancy({ state, camera }: Editor, besideId?: string): Point {
  const neighbour = state.positions.get(besideId ?? "");
  const middle = camera ? centredOn(centreOf(camera.view())) : { x: 0, y: 0 };
  const wanted = neighbour ? shifted(neighbour, { x: COLUMN, y: 0 }) : middle;
  return freeSpot(wanted, state.folded.positions.values());
}

/** With no `exit`, the edge gets the likeliest. */
export function connectSteps(
  editor: Editor,
  source: string,
  target: string,
  exit = likelyExit(editor, source, target),
): void {
  const label = `connect ${naming(editor, [source])} to ${naming(editor, [target])}`;
  const { draft } = editor.state;
  const placeholder = placeholderOf(draft, source);
  const replaced = placeholder && placeholder.target_step_id !== target ? [placeholder.id] : [];
  editor.edit(label, [
    ...recipes.remove([], replaced),
    recipes.connect(draft, source, target, exit),
  ]);
}

export function likelyExit({ state: { draft } }: Editor, from: string, to: string): Exit {
  const [source, target] = pick(draft.steps, [from, to]);
  return source && target ? recipes.nextExit(draft, source, target) : ON_PASS;
}

export function changeEdge(editor: Editor, edge: Edge, wanted: EdgeChanges): void {
  const changed = Object.entries(wanted)
    .map(([field, value]) => [field, value ?? null])
    .filter(([field, value]) => (edge[field as keyof Edge] ?? null) !== value);
  if (!changed.length) return;
  editor.edit(`change the edge from ${naming(editor, [edge.source_step_id])}`, [
    recipes.changeEdge(editor.state.draft, edge, Object.fromEntries(changed)),
  ]);
}

/** Only a step that has no edges yet, and that a run can leave, can be dropped into an edge. */
export function canSplice({ state: { draft } }: Editor, stepId: string): boolean {
  const step = draft.steps.get(stepId);
  if (!step || isTerminal(step.step_type) || regionsOf(draft).byEnd.has(stepId)) return false;
  return !edgesFrom(draft, stepId).length && !edgesInto(draft, stepId).length;
}

export function moveSelection(
  editor: Editor,
  by: Point,
  options: { gesture?: string; into?: Edge; groupId?: string } = {},
): void {
  const { selection, positions, draft, folded } = editor.state;
  const moved = [...positions].filter(([id]) => selection.steps.has(id));
  const ops = recipes.move(moved.map(([id, position]) => [id, shifted(position, by)]));
  const step = draft.steps.get(moved[0]?.[0] ?? "");
  const notes = [...folded.notes].filter(([id]) => selection.notes.has(id));
  ops.push(...moveNotes(notes.map(([id, box]) => [id, shifted(box, by)])));
  const { into, groupId } = options;
  if (groupId) ops.push(setGroup([...selection.steps], groupId));
  if (into && step) {
    const { position, pushes } = wedge(editor, into, shifted(positions.get(step.id) as Point, by));
    const places = new Map(pushes).set(step.id, position);
    ops.push(...recipes.move(places), ...recipes.splice(draft, into, step));
  }
  const verb = into ? "insert" : "move";
  editor.edit(`${verb} ${namingSelection(editor)}`, ops, options);
}

/** Applies a fix that the server has offered, and shows any step that it adds. */
export function mend(editor: Editor, remedy: Remedy): void {
  const before = editor.state.draft.steps;
  const label = remedy.label.replace(/^./, (c) => c.toLowerCase());
  const ops = (remedy.ops as Op[]).map(recipes.complete);
  const moves = tidyForFork(editor.state, ops);
  if (!editor.edit(label, [...ops, ...moves])) return;
  if (moves.length) editor.camera?.fit();
  else editor.camera?.reveal(editor.state.draft.stepOrder.filter((id) => !before.has(id)));
}

/** A fork that is put round existing steps needs columns of its own, and a clear frame. */
function tidyForFork(state: EditorState, ops: Op[]): Op[] {
  const addsFork = ops.some((op) => op.op === "add_step" && op.step.step_type === FORK);
  const result = addsFork && tryOps(state.draft, ops);
  if (!result || result instanceof Conflict) return [];
  const { draft } = result;
  const open = new Set(state.folded.draft.groups.keys());
  // The new steps need some place to be moved from.
  const [anywhere = { x: 0, y: 0 }] = state.positions.values();
  const positions = new Map(draft.stepOrder.map((id) => [id, state.positions.get(id) ?? anywhere]));
  const folded = fold(draft, positions, open);
  return tidied({ ...state, draft, shown: draft, positions, folded }, () => true);
}

export function deleteSelection(editor: Editor): void {
  const { steps, edges, notes } = editor.state.selection;
  const { draft } = editor.state;
  const noun = pick(draft.edges, edges).length ? "edge" : "return arrow";
  const what = namingSelection(editor) || counted(edges.size, noun);
  editor.edit(`delete ${what}`, [
    ...recipes.removeWithReturns(draft, steps, edges),
    ...recipes.removeNotes(notes),
  ]);
}

/** Lays out the selected steps if there are several, and otherwise the whole pipeline. */
export function tidy(editor: Editor): void {
  const selected = foldIds(editor.state.folded, editor.state.selection.steps);
  const isWhole = selected.size < 2;
  const ops = tidied(editor.state, (id) => isWhole || selected.has(id));
  if (editor.edit("tidy the layout", ops)) editor.camera?.fit(isWhole ? undefined : selected);
}

function tidied(state: EditorState, chosen: (stepId: string) => boolean): Op[] {
  const { draft, positions } = state.folded;
  const corner = boundsOf([...positions].filter(([id]) => chosen(id)).map(([, point]) => point));
  const { steps, notes } = arrangeWithNotes(
    draft,
    draft.stepOrder.filter(chosen),
    snapped(corner ?? { x: 0, y: 0 }),
    pinnedNotes(state.folded.notes, positions).filter(({ stepId }) => chosen(stepId)),
  );
  return [...recipes.move(unfoldMoves(state, steps)), ...moveNotes(notes)];
}
