import { useState } from "react";
import { ApiError } from "../api";
import {
  asText,
  type DeclaredField,
  type Fields,
  fromText,
  isValues,
  labelOf,
  listFields,
  toText,
  type Values,
} from "./values";

export interface Entry extends DeclaredField {
  text: string;
  /** Why the server refused it. */
  error?: string;
}

export interface Inputs {
  /** False when no fields are declared: there is one entry, and the value is its text. */
  declared: boolean;
  entries: Entry[];
  value: string | Values;
  setText(name: string, text: string): void;
  /** Makes a request with the value. A refusal of one field is shown there, and still thrown. */
  submit<T>(request: (value: string | Values) => Promise<T>): Promise<T>;
}

const PLAIN: DeclaredField = { name: "input", type: "text", optional: false };

/** The state of an `InputsForm`. `path` is the server's name for the whole value in its errors. */
export function useInputs(
  fields: Fields | null | undefined,
  initial?: unknown,
  path = "input",
): Inputs {
  const [typed, setTyped] = useState<ReadonlyMap<string, string>>(new Map());
  const [refusal, setRefusal] = useState<{ name: string; problem: string }>();
  const originals = new Map<string, unknown>(
    fields ? Object.entries(isValues(initial) ? initial : {}) : [[PLAIN.name, asText(initial)]],
  );
  const entries = (fields ? listFields(fields) : [PLAIN]).map((field) => ({
    ...field,
    text: typed.get(field.name) ?? toText(field, originals.get(field.name)),
    error: refusal?.name === field.name ? refusal.problem : undefined,
  }));
  const read = (entry: Entry) => [
    entry.name,
    fromText(entry, entry.text, originals.get(entry.name)),
  ];
  const value = fields ? Object.fromEntries(entries.map(read)) : (entries[0]?.text ?? "");

  function setText(name: string, text: string) {
    setTyped((earlier) => new Map(earlier).set(name, text));
    if (refusal?.name === name) setRefusal(undefined);
  }

  async function submit<T>(request: (value: string | Values) => Promise<T>): Promise<T> {
    setRefusal(undefined);
    try {
      return await request(value);
    } catch (error) {
      const { field, detail = "" } = error instanceof ApiError ? error.body : {};
      const entry = entries.find(({ name }) => field === (fields ? `${path}.${name}` : path));
      if (!entry) throw error;
      const problem = detail.replace(`${field}: `, "").replace(/^./, (c) => c.toUpperCase());
      setRefusal({ name: entry.name, problem });
      throw new Error(`Correct “${labelOf(entry.name)}”, and try again.`, { cause: error });
    }
  }

  return { declared: Boolean(fields), entries, value, setText, submit };
}
