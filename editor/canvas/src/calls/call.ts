/** A call step's config, and the edits that the controls make to it. */

import type { EditOptions, Editor } from "../editor/editor";
import { declarationOf } from "../model/stepTypes";
import type { Fields, FieldType, Step, StepChanges } from "../model/types";
import type { Signature } from "./signatures";

export const CALL = "call";

export interface Call {
  pipeline?: string;
  version?: number;
  input?: unknown;
  for_each?: string;
}

export const callOf = (step: Step) => step.config as Call;

export const isCall = (step?: Step): step is Step => step?.step_type === CALL;

export const fieldsOf = (fields: Fields) =>
  Object.entries(fields).map(([name, field]) => ({
    name,
    type: typeof field === "string" ? field : field.type,
    optional: typeof field !== "string" && Boolean(field.optional),
  }));

/** Sets keys of its config, and removes those that are null. */
export function changeCall(
  editor: Editor,
  step: Step,
  label: string,
  config: Record<string, unknown>,
  options?: EditOptions,
  more: StepChanges = {},
): void {
  const keys = Object.entries(config).map(([key, value]) => [`config.${key}`, value]);
  const changes = { ...Object.fromEntries(keys), ...more };
  editor.edit(`${label} “${step.name}”`, [{ op: "update_step", id: step.id, changes }], options);
}

/** The changes of config for going through this list, or through none. */
export function listChanges({ input }: Call, list: string): Record<string, unknown> {
  if (!list) return { for_each: null, max_items: null, concurrency: null };
  // Extracting hands on the whole input, which would give every item's run the same thing.
  const isWhole = typeof input === "string" && /^{{\s*(input|work)\s*}}$/.test(input);
  return { for_each: list, share_work: null, ...(isWhole && { input: null }) };
}

export const switchVersion = (editor: Editor, step: Step, version: number) =>
  changeCall(editor, step, `use version ${version} in`, { version });

/** Calls its latest version. A step that still has its first name takes the pipeline's. */
export function choosePipeline(editor: Editor, step: Step, pipeline: string, called: Signature) {
  const input = called.inputs && matchingInputs(called.inputs, editor.state.draft.inputs ?? {});
  const isUnnamed = new RegExp(`^${declarationOf(CALL).label}( \\d+)?$`).test(step.name);
  const config = { pipeline, version: called.version, input };
  const renaming = isUnnamed ? { name: called.name } : {};
  changeCall(editor, step, "choose the pipeline of", config, undefined, renaming);
}

/** Hands on each of the caller's own inputs that has the same name and type. */
export function matchingInputs(wanted: Fields, own: Fields): Record<string, string> {
  const types = new Map(fieldsOf(own).map(({ name, type, optional }) => [name, !optional && type]));
  const matches = fieldsOf(wanted).filter(({ name, type }) => types.get(name) === type);
  return Object.fromEntries(matches.map(({ name }) => [name, `{{ input${keyOf(name)} }}`]));
}

const keyOf = (name: string) => (/^[a-z_]\w*$/i.test(name) ? `.${name}` : `["${name}"]`);

/** What is typed for an input. A number, say, is stored as one; anything else stays text. */
export function inputValue(text: string, type: FieldType): unknown {
  try {
    return type === "text" ? text : JSON.parse(text);
  } catch {
    return text;
  }
}

export const inputText = (value: unknown) =>
  value == null ? "" : typeof value === "string" ? value : JSON.stringify(value);
