/** The pipeline as it is drawn: each collapsed group is one card, with the edges that cross it. */

import type { Mark, Selection } from "../editor/state";
import type { Marks } from "../flow/scene";
import { type Box, boundsOf, type Place, type Positions, pointOf } from "../layout/geometry";
import { type Draft, draftOf, edgesFrom, orderedSteps, pick } from "../model/draft";
import { type Return, returnsIn } from "../model/returns";
import { COLLAPSED_GROUP } from "../model/stepTypes";
import type { Edge, Group, Step } from "../model/types";
import { around, contentsOf, frameAround, noteBoxes } from "./boxes";

export interface Folded {
  /** Cards stand in it as steps, so it may have cycles and twin edges. Its groups are the open ones. */
  draft: Draft;
  positions: Positions;
  /** By hidden step, the id of the card that stands for it. */
  cardOf: ReadonlyMap<string, string>;
  /** By open group. */
  frames: ReadonlyMap<string, Box>;
  notes: ReadonlyMap<string, Box>;
}

/** No step's id holds a colon. */
const PREFIX = "group:";
const NO_CARDS: Folded["cardOf"] = new Map();

export const cardId = (groupId: string) => PREFIX + groupId;
export const isCard = (id: string) => id.startsWith(PREFIX);

export const groupOfCard = ({ groups }: Draft, id: string) =>
  isCard(id) ? groups.get(id.slice(PREFIX.length)) : undefined;

/** The steps that these ids stand for. */
export const unfoldIds = (draft: Draft, ids: Iterable<string>) =>
  [...ids].flatMap((id) => groupOfCard(draft, id)?.step_ids ?? id);

/** What is drawn for these steps. */
export const foldIds = ({ cardOf }: Pick<Folded, "cardOf">, ids: Iterable<string>) =>
  new Set(Array.from(ids, (id) => cardOf.get(id) ?? id));

/** `opened` names the collapsed groups that are drawn open all the same. */
export function fold(draft: Draft, positions: Positions, opened: ReadonlySet<string>): Folded {
  const cardOf = new Map<string, string>();
  const cards = new Map<string, Place>();
  const frames = new Map<string, Box>();
  for (const { id, step_ids, collapsed } of draft.groups.values()) {
    const bounds = boundsOf(pick(positions, step_ids));
    if (collapsed && !opened.has(id)) {
      for (const stepId of step_ids) cardOf.set(stepId, cardId(id));
      if (bounds) cards.set(cardId(id), pointOf(bounds));
    } else if (bounds) {
      frames.set(id, frameAround(contentsOf(draft, positions, step_ids) ?? bounds));
    }
  }
  const drawn = cardOf.size
    ? {
        draft: withCards(draft, cardOf),
        positions: new Map([...positions].filter(([id]) => !cardOf.has(id)).concat([...cards])),
        cardOf,
      }
    : { draft, positions, cardOf: NO_CARDS };
  return { ...drawn, frames, notes: noteBoxes(draft.notes, drawn.positions) };
}

function withCards(draft: Draft, cardOf: Folded["cardOf"]): Draft {
  function rewired<Arrow extends Edge | Return>(arrow: Arrow): Arrow[] {
    const [from, to] = [cardOf.get(arrow.source_step_id), cardOf.get(arrow.target_step_id)];
    if (from === to) return from ? [] : [arrow];
    const ends = {
      source_step_id: from ?? arrow.source_step_id,
      target_step_id: to ?? arrow.target_step_id,
    };
    return [{ ...arrow, ...ends }];
  }
  const steps = orderedSteps(draft).map((step) => {
    const group = groupOfCard(draft, cardOf.get(step.id) ?? "");
    return group ? cardFor(group) : step;
  });
  const folded = draftOf({
    ...draft,
    steps: [...new Set(steps)],
    edges: draft.stepOrder.flatMap((id) => edgesFrom(draft, id)).flatMap(rewired),
    notes: [],
    groups: [...draft.groups.values()].filter(({ step_ids }) => !cardOf.has(step_ids[0] ?? "")),
  });
  return { ...folded, notes: draft.notes, returns: returnsIn(draft).flatMap(rewired) };
}

const cards = new WeakMap<Group, Step>();

/** The same object for as long as the group is the same, so that it is not drawn again. */
function cardFor(group: Group): Step {
  const card = cards.get(group) ?? {
    id: cardId(group.id),
    name: group.name,
    step_type: COLLAPSED_GROUP,
    config: { steps: group.step_ids.length },
    agent_id: null,
    role_id: null,
    council_id: null,
    lambda_id: null,
    position: null,
  };
  cards.set(group, card);
  return card;
}

export const foldSelection = (selection: Selection, cardOf: Folded["cardOf"]): Selection =>
  cardOf.size ? { ...selection, steps: foldIds({ cardOf }, selection.steps) } : selection;

const URGENCY = ["neutral", "success", "info", "warning", "danger"];

/** What is under way comes first: a fail that the run has gone on from is history. */
const urgencyOf = ({ busy, tone }: Mark) => (busy ? URGENCY.length : URGENCY.indexOf(tone));

/** Gives each card the most urgent mark of its steps. */
export function foldMarks(marks: Marks, cardOf: Folded["cardOf"]): Marks {
  if (!cardOf.size) return marks;
  const steps = new Map<string, Mark>();
  for (const [stepId, mark] of marks.steps) {
    const id = cardOf.get(stepId) ?? stepId;
    const rival = steps.get(id);
    if (!rival || urgencyOf(mark) >= urgencyOf(rival)) steps.set(id, mark);
  }
  return { ...marks, steps };
}

const NOTE_PREFIX = "note:";

/** Names a note among the steps that the camera is to show. */
export const drawnNoteId = (noteId: string) => NOTE_PREFIX + noteId;

/** The box around what is drawn for these steps, or around everything. */
export function drawnBounds(folded: Folded, ids?: Iterable<string>): Box | null {
  const { positions, frames, notes } = folded;
  const wanted = ids && [...foldIds(folded, ids)];
  const steps = boundsOf(wanted ? pick(positions, wanted) : positions.values());
  const noteIds = wanted?.filter((id) => id.startsWith(NOTE_PREFIX));
  const others = noteIds
    ? pick(
        notes,
        noteIds.map((id) => id.slice(NOTE_PREFIX.length)),
      )
    : [...frames.values(), ...notes.values()];
  return around(steps ? [steps, ...others] : others);
}
