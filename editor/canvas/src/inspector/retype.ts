import type { EditorState } from "../editor/state";
import { COLUMN, freeSpot, shifted } from "../layout/geometry";
import { closeRegion, openRegion } from "../model/forks";
import { move } from "../model/recipes";
import { regionsOf } from "../model/regions";
import { declarationOf, FORK } from "../model/stepTypes";
import type { Op, ReferenceKind, Step, StepChanges, StepType } from "../model/types";

const KINDS: ReferenceKind[] = ["role", "agent", "council", "lambda", "connection"];

export const settingsOf = (type: StepType, format: number) =>
  declarationOf(type).settings.filter(({ since_format }) => since_format <= format);

/** Changes a step's type. One that becomes a fork gains a join, and one that was a fork loses it. */
export function retype({ draft, positions }: EditorState, step: Step, type: StepType): Op[] {
  const change: Op = { op: "update_step", id: step.id, changes: retyped(step, type, draft.format) };
  const region = regionsOf(draft).byEnd.get(step.id);
  if (region) return [...closeRegion(draft, region), change];
  if (type !== FORK) return [change];
  const place = positions.get(step.id) ?? { x: 0, y: 0 };
  const push = { x: 2 * COLUMN, y: 0 };
  const pushes = [...positions]
    .filter(([, { x }]) => x > place.x)
    .map(([id, at]) => [id, shifted(at, push)] as const);
  const joinAt = freeSpot(shifted(place, push), new Map([...positions, ...pushes]).values());
  return [change, ...move(pushes), ...openRegion(draft, step, joinAt)];
}

/** What the new type has no field for is cleared, since it could no longer be seen or mended. */
export function retyped(step: Step, type: StepType, format: number): StepChanges {
  const changes: StepChanges = { step_type: type };
  for (const kind of KINDS) {
    if (step[`${kind}_id`] && !declarationOf(type).references.includes(kind))
      changes[`${kind}_id`] = null;
  }
  const [before, after] = [settingsOf(step.step_type, format), settingsOf(type, format)];
  for (const key of Object.keys(step.config)) {
    const [old, next] = [before, after].map((each) => each.find((setting) => setting.key === key));
    // Format 1 keeps a key that no setting has, and later formats refuse it.
    const stays = old ? old.kind === next?.kind : format === 1 || next;
    if (!stays) changes[`config.${key}`] = null;
  }
  return changes;
}
