import { type Draft, edgesFrom, orderedSteps } from "../model/draft";
import { newGroupId, newNoteId } from "../model/ids";
import { outcomesOf, removeOutcome, renameOutcome, setRevise } from "../model/outcomes";
import {
  changeEdge,
  connect,
  move,
  newStep,
  remove,
  removeWithReturns,
  reorder,
} from "../model/recipes";
import { declarationOf, stepTypes } from "../model/stepTypes";
import type { Condition, Edge, Group, Note, Op, PipelineDocument, Step } from "../model/types";
import { ALL_CONDITIONS } from "../model/vocabulary";
import type { KeyValueStore } from "../sync/outbox";

export function step(id: string, fields: Partial<Step> = {}): Step {
  const references = { agent_id: null, role_id: null, council_id: null, lambda_id: null };
  return {
    id,
    name: id,
    step_type: "gate",
    ...references,
    config: {},
    position: { x: 0, y: 0 },
    ...fields,
  };
}

export function edge(source: string, target: string, condition: Condition = "always"): Edge {
  return { id: `${source}-${target}`, source_step_id: source, target_step_id: target, condition };
}

export function note(id: string, fields: Partial<Note> = {}): Note {
  const position = { x: 0, y: -200 };
  return { id, text: "", position, width: 256, height: 160, color: "yellow", ...fields };
}

export function group(id: string, step_ids: string[], collapsed = false): Group {
  return { id, name: id, step_ids: [...new Set(step_ids)].sort(), collapsed };
}

export const documentWith = (steps: Step[], edges: Edge[] = []): PipelineDocument => ({
  name: "Sample",
  description: "",
  steps,
  edges,
});

/** `a` leads to `b`, `c` and `d` in that order, and `c` leads to `d`. */
export const FAN = documentWith(
  ["a", "b", "c", "d"].map((id) => step(id)),
  [edge("a", "b", "on_pass"), edge("a", "c", "on_fail"), edge("a", "d"), edge("c", "d")],
);

/** `sort` has three outcomes, of which `bug` leads to `draft`. `check` goes back to that. */
export const TRIAGE: PipelineDocument = {
  format: 2,
  ...documentWith(
    [
      step("sort", { step_type: "agent", config: { outcomes: ["bug", "billing", "other"] } }),
      step("draft", { step_type: "agent" }),
      step("check", { config: { revise: { step: "draft", rounds: 3 } } }),
      step("done", { step_type: "terminal" }),
    ],
    [
      { ...edge("sort", "draft", "on_pass"), when: "bug" },
      edge("draft", "check"),
      edge("check", "done", "on_pass"),
    ],
  ),
};

export class MemoryStorage implements KeyValueStore {
  readonly items = new Map<string, string>();
  getItem = (key: string) => this.items.get(key) ?? null;
  setItem = (key: string, value: string) => void this.items.set(key, value);
  removeItem = (key: string) => void this.items.delete(key);
  key = (index: number) => [...this.items.keys()][index] ?? null;

  get length() {
    return this.items.size;
  }
}

/** A seeded source of choices (the Lehmer generator). */
export class Dice {
  constructor(private state: number) {}

  below(limit: number): number {
    this.state = (this.state * 48_271) % 2_147_483_647;
    return this.state % limit;
  }

  among<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T;
  }
}

/** Ops that fit the draft. They may well break a rule: edges go any way, cycles included. */
export function randomOps(draft: Draft, dice: Dice): Op[] {
  const steps = orderedSteps(draft);
  const spot = { x: dice.below(900), y: dice.below(600) };
  const types = stepTypes().filter(({ since_format }) => since_format <= draft.format);
  const add: Op[] = [{ op: "add_step", step: newStep(draft, dice.among(types).name, spot) }];
  if (steps.length < 3) return add;
  const [{ id }, other] = [dice.among(steps), dice.among(steps).id];
  const text = `text ${dice.below(1000)}`;
  const link = [connect(draft, id, other, { condition: dice.among(ALL_CONDITIONS) })];
  const choices: Op[][] = [
    add,
    link,
    link,
    link,
    move([[id, spot]]),
    [{ op: "update_step", id, changes: { name: text } }],
    [
      {
        op: "update_step",
        id,
        changes: { [`config.note${dice.below(2)}`]: dice.among([text, null]) },
      },
    ],
    [{ op: "update_step", id, changes: {}, before: dice.among([other, null]) }],
    [{ op: "update_pipeline", changes: { description: text } }],
    steps.length > 5 ? removeWithReturns(draft, new Set([id]), new Set()) : add,
  ];
  const edges = steps.flatMap((each) => edgesFrom(draft, each.id));
  if (edges.length) {
    const chosen = dice.among(edges);
    const end = dice.among(["source_step_id", "target_step_id"]);
    choices.push(remove([], [chosen.id]), reorder(draft, chosen, dice.among([-1, 1] as const)), [
      { op: "update_edge", id: chosen.id, changes: { [end]: other } },
    ]);
  }
  return dice.among(draft.format > 1 ? [...choices, ...format2Choices(draft, dice)] : choices);
}

function format2Choices(draft: Draft, dice: Dice): Op[][] {
  const steps = orderedSteps(draft);
  const [chosen, { id: other }] = [dice.among(steps), dice.among(steps)];
  const { id } = chosen;
  const word = () => dice.among(["bug", "billing", "other", "spam"]);
  const has = (kind: string) =>
    declarationOf(chosen.step_type).settings.some((each) => each.kind === kind);
  const inputs = dice.among([null, { [word()]: "text", [word()]: "number" } as const]);
  const choices: Op[][] = [
    [{ op: "update_pipeline", changes: { inputs } }],
    [{ op: "update_step", id, changes: { connection_id: dice.among([word(), null]) } }],
    [connect(draft, id, other, { condition: "on_pass", when: word() })],
    ...edgesFrom(draft, id).map((each) => [
      changeEdge(draft, each, { when: dice.among([word(), null]) }),
    ]),
  ];
  choices.push(...annotationChoices(draft, dice));
  if (has("revise"))
    choices.push([
      setRevise(chosen, dice.among([{ step: other, rounds: 1 + dice.below(20) }, null])),
    ]);
  if (has("outcomes"))
    choices.push([
      { op: "update_step", id, changes: { "config.outcomes": [...new Set([word(), word()])] } },
    ]);
  for (const outcome of outcomesOf(chosen, draft.format))
    choices.push(
      removeOutcome(draft, chosen, outcome),
      renameOutcome(draft, chosen, outcome, `${word()}-${dice.below(99)}`),
    );
  return choices;
}

function annotationChoices(draft: Draft, dice: Dice): Op[][] {
  const step_ids = [...new Set([dice.among(draft.stepOrder), dice.among(draft.stepOrder)])].sort();
  const text = `text ${dice.below(1000)}`;
  const choices: Op[] = [
    { op: "add_note", note: note(newNoteId(), { text }) },
    { op: "add_group", group: group(newGroupId(), step_ids) },
    { op: "set_group", step_ids, group_id: null },
  ];
  if (draft.notes.size) {
    const id = dice.among([...draft.notes.keys()]);
    const changes = dice.among([
      { text },
      { color: "blue" },
      { width: 48 + dice.below(400) },
    ] as const);
    choices.push({ op: "update_note", id, changes }, { op: "remove_note", id });
  }
  if (draft.groups.size) {
    const id = dice.among([...draft.groups.keys()]);
    const changes = dice.among([{ name: text }, { collapsed: dice.below(2) > 0 }, { step_ids }]);
    choices.push(
      { op: "update_group", id, changes },
      { op: "set_group", step_ids, group_id: id },
      { op: "remove_group", id },
    );
  }
  return choices.map((op) => [op]);
}
