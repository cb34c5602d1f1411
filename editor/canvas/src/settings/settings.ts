/** The one form builder: a declared setting as a field, and its value as that field's text. */

import type { Schema } from "../api/schema";
import type { ControlLook } from "../ui";
import { commandLine, readArguments } from "./commandLine";

export type Setting = Schema<"Setting">;

interface Kind extends ControlLook {
  /** Each keystroke leaves a value that is fit to store. */
  isProse?: boolean;
  write?(value: unknown): string;
  /** Throws what is wrong with the text, worded to follow the setting's label. */
  read?(text: string): unknown;
}

const asJson = (value: unknown) => JSON.stringify(value, null, 2);
const asText = (value: unknown) => (typeof value === "string" ? value : asJson(value));
const asList = (write: (words: string[]) => string) => (value: unknown) =>
  Array.isArray(value) ? write(value.map(String)) : asText(value);

/** Also for a kind whose own control cannot be used, as outside a step's inspector. */
const AS_JSON: Kind = { rows: 2, mono: true, write: asJson, read: readJson };

const KINDS: Record<Setting["kind"], Kind> = {
  text: {},
  long_text: { rows: 4, isProse: true },
  duration: {},
  number: { read: readNumber },
  boolean: { read: (text) => text === "true" },
  choice: {},
  arguments: { rows: 2, mono: true, write: asList(commandLine), read: readArguments },
  names: {
    mono: true,
    write: asList((names) => names.join(" ")),
    read: (text) => text.split(/[\s,]+/).filter(Boolean),
  },
  secret: {},
  join: {},
  pipeline: {},
  version: { read: readNumber },
  expression: { mono: true },
  object: AS_JSON,
  outcomes: AS_JSON,
  fields: AS_JSON,
  revise: AS_JSON,
  cases: AS_JSON,
  pairs: AS_JSON,
  json: AS_JSON,
  secrets: AS_JSON,
};

/** What a field for this setting looks like. `whole` is true if half a value is a wrong one. */
export function fieldOf(setting: Setting) {
  const { label, kind, help, placeholder } = setting;
  const { rows, mono, isProse } = KINDS[kind];
  const options = optionsOf(setting);
  return { label, hint: help, placeholder, rows, mono, options, whole: !isProse && !options };
}

function optionsOf({ kind, choices, placeholder, required }: Setting): ControlLook["options"] {
  const unset = { value: "", label: required ? "Choose one" : placeholder || "Default" };
  if (kind === "boolean") {
    if (!required && placeholder) unset.label = `Default (${placeholder.toLowerCase()})`;
    return [unset, { value: "true", label: "Yes" }, { value: "false", label: "No" }];
  }
  if (kind === "choice") return [unset, ...choices.map((value) => ({ value, label: value }))];
}

export function settingText({ kind }: Setting, value: unknown): string {
  return value === undefined || value === null ? "" : (KINDS[kind].write ?? asText)(value);
}

/** Null for an empty field. Only the form of the text is checked: the server judges the value. */
export function settingValue(
  { kind, label }: Pick<Setting, "kind" | "label">,
  text: string,
): unknown {
  if (!text.trim()) return null;
  try {
    return (KINDS[kind].read ?? String)(text.trim());
  } catch (error) {
    throw new Error(`${label} ${(error as Error).message}`);
  }
}

/** A refusal by the server, with each setting called by its label and not by its key. */
export function withLabels(message: string, settings: Setting[]): string {
  return message.replace(
    /\bconfig\.(\w+)/g,
    (path, key) => settings.find((setting) => setting.key === key)?.label ?? path,
  );
}

function readNumber(text: string): number {
  if (Number.isFinite(Number(text))) return Number(text);
  throw new Error("must be a number, such as 3 or 0.5.");
}

function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new Error('is not valid JSON. Write it like {"team": "core"}.');
  }
}
