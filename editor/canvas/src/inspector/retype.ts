import { declarationOf } from "../model/stepTypes";
import type { ReferenceKind, Step, StepChanges, StepType } from "../model/types";

const KINDS: ReferenceKind[] = ["role", "agent", "council", "lambda", "connection"];

export const settingsOf = (type: StepType, format: number) =>
  declarationOf(type).settings.filter(({ since_format }) => since_format <= format);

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
