import { useState } from "react";
import { ApiError } from "../api";
import type { Fields } from "../model/types";
import {
  type FormField,
  fromText,
  inputFields,
  toText,
  type Values,
  valueAt,
  withValueAt,
} from "./values";

export interface Entry extends FormField {
  text: string;
  /** Why the server refused it. */
  error?: string;
}

export interface Entries<Value> {
  entries: Entry[];
  value: Value;
  setText(path: string, text: string): void;
  /** Makes a request with the value. A refusal of one field is shown there, and still thrown. */
  submit<T>(request: (value: Value) => Promise<T>): Promise<T>;
}

/**
 * The state of an `InputsForm`. `initial`, which may arrive late, fills what has not been typed in.
 * `memory` keeps what was typed for the next time that the form is drawn.
 */
export function useEntries(
  fields: FormField[],
  initial?: Values,
  memory?: Map<string, string>,
): Entries<Values> {
  const [typed, setTyped] = useState(() => new Map(memory));
  const [refusal, setRefusal] = useState<{ path: string; problem: string }>();
  const entries = fields.map((field) => ({
    ...field,
    text: typed.get(field.path) ?? toText(field, valueAt(initial, field.path)),
    error: refusal?.path === field.path ? refusal.problem : undefined,
  }));
  const value = entries.reduce<Values>(
    (values, entry) =>
      withValueAt(values, entry.path, fromText(entry, entry.text, valueAt(initial, entry.path))),
    {},
  );

  function setText(path: string, text: string) {
    memory?.set(path, text);
    setTyped((earlier) => new Map(earlier).set(path, text));
    if (refusal?.path === path) setRefusal(undefined);
  }

  async function submit<T>(request: (value: Values) => Promise<T>): Promise<T> {
    setRefusal(undefined);
    try {
      return await request(value);
    } catch (error) {
      const { field, detail = "" } = error instanceof ApiError ? error.body : {};
      const entry = entries.find(({ path }) => path === field);
      if (!entry) throw error;
      const problem = detail.replace(`${field}: `, "").replace(/^./, (c) => c.toUpperCase());
      setRefusal({ path: entry.path, problem });
      throw new Error(`Correct “${entry.label}”, and try again.`, { cause: error });
    }
  }

  return { entries, value, setText, submit };
}

/** `useEntries` for the input of a run: an object if the pipeline declares `inputs`, else text. */
export function useInputs(
  inputs: Fields | null | undefined,
  initial?: unknown,
): Entries<string | Values> {
  const form = useEntries(inputFields(inputs), { input: initial });
  const value = (form.value.input ?? (inputs ? {} : "")) as string | Values;
  return { ...form, value, submit: (request) => form.submit(() => request(value)) };
}
