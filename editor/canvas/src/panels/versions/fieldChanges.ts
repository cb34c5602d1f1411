/** What differs in a step, an edge or a pipeline, in words. */

import { declarationOf } from "../../model/stepTypes";
import type {
  Edge,
  Fields,
  PipelineDocument,
  RecordNamer,
  ReferenceKind,
  Revise,
  Step,
} from "../../model/types";
import { roundsLabel } from "../../model/vocabulary";
import type { Change } from "./diff";

export interface FieldChange {
  label: string;
  before?: string;
  after?: string;
}

type NameOf = (stepId: string) => string;

/** Each value as text, under its label. */
type Texts = Map<string, string>;

/** How much of a long text that has not changed is shown on each side of what has. */
const CONTEXT = 40;

/** What differs in a changed step or edge, with its config taken key by key. */
export function fieldChanges(
  { fields, before, after }: Change<Step | Edge>,
  format: number,
  nameOf: NameOf,
  recordName: RecordNamer,
): FieldChange[] {
  if (!before || !after) return [];
  const ownText = (key: string, value: string) => {
    if (key.endsWith("_step_id")) return nameOf(value);
    return key.endsWith("_id") ? recordName(key.slice(0, -3) as ReferenceKind, value) : value;
  };
  const changes = [
    ...ownChanges(before, after, ownText),
    ...differences(configTexts(before, format, nameOf), configTexts(after, format, nameOf)),
  ];
  if (!fields.length && !changes.length) return [{ label: "deleted and drawn again" }];
  return fields.includes("order") ? [...changes, { label: "order" }] : changes;
}

export type Heading = Omit<PipelineDocument, "steps" | "edges" | "notes" | "groups">;

export function pipelineChanges(before: Heading, after: Heading): FieldChange[] {
  const texts = ({ name, description, format = 1, inputs }: Heading): Texts =>
    new Map(
      Object.entries({
        name,
        description,
        format: String(format),
        inputs: fieldsText(inputs ?? {}),
      }),
    );
  return differences(texts(before), texts(after));
}

const changedKeys = (old: Texts, now: Texts) =>
  [...new Set([...old.keys(), ...now.keys()])].filter((key) => old.get(key) !== now.get(key));

export function differences(old: Texts, now: Texts): FieldChange[] {
  return changedKeys(old, now).map((label) => ({
    label,
    ...excerpts(old.get(label), now.get(label)),
  }));
}

function excerpts(before?: string, after?: string) {
  if (!before || !after) return { before, after };
  const [old, now] = [[...before], [...after]];
  const shorter = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shorter && old[head] === now[head]) head++;
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const [start, end] = [head, tail].map((same) => (same > 2 * CONTEXT ? same - CONTEXT : 0)) as [
    number,
    number,
  ];
  const excerpt = (text: string[]) =>
    `${start ? "…" : ""}${text.slice(start, text.length - end).join("")}${end ? "…" : ""}`;
  return { before: excerpt(old), after: excerpt(now) };
}

const LABELS: Record<string, string> = {
  source_step_id: "from",
  target_step_id: "to",
  when: "outcome",
};

function ownChanges(
  before: Step | Edge,
  after: Step | Edge,
  textOf: (key: string, value: string) => string,
): FieldChange[] {
  const own = (record: Step | Edge): Texts =>
    new Map(Object.entries(record).filter(([, value]) => value && typeof value === "string"));
  const [old, now] = [own(before), own(after)];
  return changedKeys(old, now).map((key) => {
    const values = [old.get(key), now.get(key)];
    const names = values.map((value) => value && textOf(key, value));
    // Only their ids tell two things of one name apart.
    const [from, to] = names[0] === names[1] ? values : names;
    const label = LABELS[key] ?? key.replace(/_id$/, "").replaceAll("_", " ");
    return { label, ...excerpts(from, to) };
  });
}

function configTexts(record: Step | Edge, format: number, nameOf: NameOf): Texts {
  const { config = {}, step_type = "" } = record as Partial<Step>;
  const texts: Texts = new Map();
  const { settings } = declarationOf(step_type);
  for (const [key, value] of Object.entries(config)) {
    // In a format that lacks the setting, its key may hold anything.
    const setting = settings.find((each) => each.key === key && each.since_format <= format);
    const label = setting?.label ?? `config ${key.replaceAll("_", " ")}`;
    if (value !== null) texts.set(label, valueText(value, setting?.kind, nameOf));
  }
  return texts;
}

const lines = <T>(items: T[], line: (item: T) => string) => items.map(line).join("\n");

const fieldsText = (fields: Fields) =>
  lines(Object.entries(fields), ([name, field]) =>
    typeof field === "string"
      ? `${name}: ${field}`
      : `${name}: ${field.type}${field.optional ? ", optional" : ""}`,
  );

function valueText(value: unknown, kind: string | undefined, nameOf: NameOf): string {
  if (typeof value === "string") return value;
  switch (kind) {
    case "outcomes":
      return (value as string[]).join(", ");
    case "fields":
      return fieldsText(value as Fields);
    case "revise":
      return `back to “${nameOf((value as Revise).step)}”, ${roundsLabel((value as Revise).rounds)}`;
    case "cases":
      return lines(value as { outcome: string; if?: string }[], (each) =>
        each.if ? `${each.outcome} if ${each.if}` : `${each.outcome} if no other case is true`,
      );
    case "pairs":
      return lines(Object.entries(value as object), ([name, text]) => `${name}: ${text}`);
    default:
      return JSON.stringify(value, null, kind === "json" ? 2 : 0);
  }
}
