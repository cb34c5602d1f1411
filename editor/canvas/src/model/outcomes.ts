/** A step's outcomes and its way back. Both are in its `config`, where format 1 ignores them. */

import { type Draft, edgesFrom } from "./draft";
import { declarationOf } from "./stepTypes";
import type { Case, Op, Revise, Step } from "./types";

const NONE: readonly string[] = [];

/** The setting of this kind in the step's type, with the step's value for it. */
function settingOf(step: Step, kind: string): { key: string; value: unknown } | undefined {
  const setting = declarationOf(step.step_type).settings.find((each) => each.kind === kind);
  return setting && { key: setting.key, value: step.config[setting.key] };
}

const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);

const outcomeOfCase = (each: unknown) => (each as { outcome?: unknown } | null)?.outcome;

const known = new WeakMap<Step, readonly string[]>();

/** The outcomes that the step can pass with, in order. A switch's come from its cases. */
export function outcomesOf(step: Step, format: number): readonly string[] {
  if (format < 2) return NONE;
  // Every edit asks this of every step, and a card is drawn again if the list is a new one.
  const outcomes = known.get(step) ?? readOutcomes(step);
  known.set(step, outcomes);
  return outcomes;
}

function readOutcomes(step: Step): readonly string[] {
  const names = [
    ...listIn(settingOf(step, "outcomes")?.value),
    ...listIn(settingOf(step, "cases")?.value).map(outcomeOfCase),
  ].filter((name) => typeof name === "string");
  return names.length ? [...new Set(names)] : NONE;
}

/** A fail, a pass, or a pass with this outcome. */
export type Ending = boolean | string;

/** The ways in which the step can end, the usual one first. */
export function endingsOf(step: Step, format: number): Ending[] {
  const cases = format < 2 ? [] : (listIn(settingOf(step, "cases")?.value) as Case[]);
  // A case without a condition is always true, so none after it is reached.
  const last = cases.findIndex((each) => !each.if);
  if (last >= 0) return [...new Set(cases.slice(0, last + 1).map(({ outcome }) => outcome))];
  const { can_pass, can_fail } = declarationOf(step.step_type);
  const outcomes = outcomesOf(step, format);
  const passes = outcomes.length ? outcomes : [true];
  return [...(can_pass ? passes : []), ...(can_fail ? [false] : [])];
}

/** Where the step sends a run back to when it fails, and how often. */
export function reviseOf(step: Step, format: number): Revise | null {
  const value = step.config.revise as Partial<Revise> | undefined;
  const isSet = format > 1 && typeof value?.step === "string" && settingOf(step, "revise");
  return isSet ? (value as Revise) : null;
}

/** Sets the step's way back, or with null clears it. */
export function setRevise(step: Step, revise: Revise | null): Op {
  return { op: "update_step", id: step.id, changes: { "config.revise": revise } };
}

/** Renames an outcome in the step's list or cases, and in its edges. */
export function renameOutcome(draft: Draft, step: Step, old: string, name: string): Op[] {
  const rename = (each: unknown) => {
    if (outcomeOfCase(each) === old) return { ...(each as object), outcome: name };
    return each === old ? name : each;
  };
  return [
    ...changeOutcomes(step, (list) => list.map(rename)),
    ...edgesFor(draft, step, old).map(
      ({ id }): Op => ({ op: "update_edge", id, changes: { when: name } }),
    ),
  ];
}

/** Removes an outcome from the step's list or cases, and deletes its edges. */
export function removeOutcome(draft: Draft, step: Step, name: string): Op[] {
  const stays = (each: unknown) => each !== name && outcomeOfCase(each) !== name;
  return [
    ...edgesFor(draft, step, name).map(({ id }): Op => ({ op: "remove_edge", id })),
    ...changeOutcomes(step, (list) => list.filter(stays)),
  ];
}

const edgesFor = (draft: Draft, step: Step, outcome: string) =>
  edgesFrom(draft, step.id).filter(({ when }) => when === outcome);

function changeOutcomes(step: Step, change: (list: unknown[]) => unknown[]): Op[] {
  const setting = settingOf(step, "outcomes") ?? settingOf(step, "cases");
  if (!setting) return [];
  const list = change(listIn(setting.value));
  const changes = { [`config.${setting.key}`]: list.length ? list : null };
  return [{ op: "update_step", id: step.id, changes }];
}
