/** What has to be typed to try a step, when no earlier run supplies it. */

import { type Draft, pick } from "../model/draft";
import { outcomesOf } from "../model/outcomes";
import { declarationOf } from "../model/stepTypes";
import type { Fields, Step } from "../model/types";
import { type FormField, formFields, inputFields, isValues } from "./values";

const QUOTED_KEY = /\[\s*(["'])([\w-]+)\1\s*\]/g;
const READING = /\bsteps\.([\w-]+)\.(output|passed|outcome|data)\b/g;

function textsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return Array.isArray(value) || isValues(value) ? Object.values(value).flatMap(textsIn) : [];
}

/** The pipeline's inputs, the work, and whatever the step's templates read of other steps. */
export function trialFields(draft: Draft, step: Step): FormField[] {
  const source = draft.format < 2 ? "" : textsIn(step.config).join("\n").replace(QUOTED_KEY, ".$2");
  const readings = new Map([...source.matchAll(READING)].map((match) => [match[0], match]));
  const given = [...readings.values()].flatMap(([, id = "", part = ""]) =>
    pick(draft.steps, [id]).flatMap((other) => givenFields(draft, other, part)),
  );
  const fields = [...inputFields(draft.inputs), ...given];
  if (draft.incoming.get(step.id)?.length) {
    const label = draft.format < 2 ? "Previous output" : "The work so far";
    fields.push({ path: "work", label, type: "text", optional: true });
    if (declarationOf(step.step_type).takes_feedback)
      fields.push({ path: "feedback", label: "Feedback", type: "text", optional: true });
  }
  return fields;
}

function givenFields(draft: Draft, { name, ...step }: Step, part: string): FormField[] {
  const path = `given.${step.id}.${part}`;
  switch (part) {
    case "output":
      return [{ path, label: `Output of “${name}”`, type: "text" }];
    case "passed":
      return [{ path, label: `“${name}” passed`, type: "boolean" }];
    case "outcome": {
      const choices = outcomesOf({ name, ...step }, draft.format);
      return [{ path, label: `Outcome of “${name}”`, type: "text", choices }];
    }
    default:
      return formFields((step.config.returns ?? {}) as Fields, path).map((field) => ({
        ...field,
        label: `${field.label} from “${name}”`,
      }));
  }
}
