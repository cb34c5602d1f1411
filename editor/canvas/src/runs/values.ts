/** The values of declared fields, to and from the text of a form's controls. */

/** A pipeline's `inputs` or a step's `returns`, as a document has them. */
export type Fields = Readonly<Record<string, string | { type: string; optional?: boolean | null }>>;
export type Values = Record<string, unknown>;

export interface DeclaredField {
  name: string;
  type: string;
  optional: boolean;
}

export const listFields = (fields: Fields): DeclaredField[] =>
  Object.entries(fields).map(([name, declared]) =>
    typeof declared === "string"
      ? { name, type: declared, optional: false }
      : { name, type: declared.type, optional: Boolean(declared.optional) },
  );

export const isValues = (value: unknown): value is Values =>
  typeof value === "object" && value !== null && !Array.isArray(value);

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

export const toText = ({ type }: DeclaredField, value: unknown) =>
  type === "list" && Array.isArray(value) ? value.map(asLine).join("\n") : asText(value);

/**
 * Undefined when nothing was entered. What cannot be read stays text, for the server to refuse.
 * `original` is what the control was filled with: the items of a list keep their types from it.
 */
export function fromText(field: DeclaredField, text: string, original?: unknown): unknown {
  if (field.type === "list") {
    const known = new Map((Array.isArray(original) ? original : []).map((x) => [asLine(x), x]));
    const lines = text.split("\n").filter((line) => line.trim());
    const items = lines.map((line) => (known.has(line) ? known.get(line) : line.trim()));
    return items.length || !field.optional ? items : undefined;
  }
  if (field.type === "text") return text || (original === "" ? "" : undefined);
  if (!text.trim()) return undefined;
  // People write numbers that JSON does not allow: "+5", ".5", "007".
  if (field.type === "number") return Number.isFinite(Number(text)) ? Number(text) : text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
