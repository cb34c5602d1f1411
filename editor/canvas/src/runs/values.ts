/** The values of declared fields, to and from the text of a form's controls. */

import type { Fields, FieldType } from "../model/types";

export type Values = Record<string, unknown>;

export interface FormField {
  /** Where its value goes in the request, which is how a refusal names it: "input.amount". */
  path: string;
  label: string;
  type: FieldType;
  optional?: boolean;
  hint?: string;
  /** Makes text a choice among these. */
  choices?: readonly string[];
  /** Of the text area, where text is expected to be long. */
  rows?: number;
}

export const formFields = (fields: Fields, parent: string): FormField[] =>
  Object.entries(fields).map(([name, declared]) => ({
    path: `${parent}.${name}`,
    label: labelOf(name),
    ...(typeof declared === "string" ? { type: declared } : declared),
  }));

/** A pipeline that declares no inputs takes one text. */
export const inputFields = (inputs: Fields | null | undefined): FormField[] =>
  inputs ? formFields(inputs, "input") : [{ path: "input", label: "Input", type: "text", rows: 5 }];

export const isValues = (value: unknown): value is Values =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** What a join or a for-each has gathered, if the text is such JSON: an object or a list of texts. */
export function gatheredIn(text: string): Record<string, string> | string[] | undefined {
  try {
    const value = JSON.parse(text);
    const holdsTexts = Object.values(value).every((each) => typeof each === "string");
    return typeof value === "object" && holdsTexts ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Gathered JSON as an outline, where nesting would otherwise be a thicket of backslashes. */
export function outlineOf(text: string): string {
  const gathered = gatheredIn(text);
  const entries = Object.entries(gathered ?? {});
  if (!entries.length) return text.trimEnd();
  const lines = entries.map(([key, work]) => {
    const inner = outlineOf(work).replaceAll("\n", "\n  ");
    if (Array.isArray(gathered)) return `- ${inner}`;
    return gatheredIn(work) || inner.includes("\n") ? `${key}:\n  ${inner}` : `${key}: ${inner}`;
  });
  return lines.join("\n");
}

/** "order_id" reads as "Order id". */
export const labelOf = (name: string) =>
  name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());

/** Text as it is, and anything else as JSON. */
export function asText(value: unknown): string {
  if (value === undefined || value === null) return "";
  return typeof value === "string" ? value : JSON.stringify(value, null, 2);
}

const asLine = (item: unknown) =>
  typeof item === "string" && !item.includes("\n") ? item : JSON.stringify(item);

export const toText = ({ type }: FormField, value: unknown) =>
  type === "list" && Array.isArray(value) ? value.map(asLine).join("\n") : asText(value);

/**
 * Undefined when nothing was entered. What cannot be read stays text, for the server to refuse.
 * `original` is what the control was filled with: the items of a list keep their types from it.
 */
export function fromText(field: FormField, text: string, original?: unknown): unknown {
  if (field.type === "list") {
    const known = new Map((Array.isArray(original) ? original : []).map((x) => [asLine(x), x]));
    const lines = text.split("\n").filter((line) => line.trim());
    const whole = known.has(text) ? text : parsed(text);
    const itemOf = (line: string) => {
      if (known.has(line)) return known.get(line);
      return isValues(parsed(line)) ? parsed(line) : line.trim();
    };
    const items = Array.isArray(whole) ? whole : lines.map(itemOf);
    return items.length || !field.optional ? items : undefined;
  }
  if (field.type === "text") return text || (original === "" ? "" : undefined);
  if (!text.trim()) return undefined;
  // People write numbers that JSON does not allow: "+5", ".5", "007".
  if (field.type === "number") return Number.isFinite(Number(text)) ? Number(text) : text;
  return parsed(text);
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

const childOf = (parent: unknown, key: string) =>
  isValues(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;

export const valueAt = (root: unknown, path: string) => path.split(".").reduce(childOf, root);

/** A copy of `root` with the value at the path, whose parents are made if need be. */
export function withValueAt(root: unknown, path: string, value: unknown): Values {
  const [key = "", ...rest] = path.split(".");
  const child = rest.length ? withValueAt(childOf(root, key), rest.join("."), value) : value;
  return { ...(isValues(root) && root), [key]: child };
}

/** For reading: a list item by item, and an object field by field. */
export function readable(value: unknown): string {
  if (Array.isArray(value)) return value.map((item) => `- ${asText(item)}`).join("\n");
  if (!isValues(value)) return asText(value);
  const lines = Object.entries(value).map(([name, each]) =>
    Array.isArray(each) ? `${name}:\n${readable(each)}` : `${name}: ${asText(each)}`,
  );
  return lines.join("\n");
}
