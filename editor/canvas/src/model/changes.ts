/** What all ops share. */

/** The ops do not fit this draft. The rules of a pipeline are the server's and are not checked here. */
export class Conflict extends Error {}

/** The values that `source` has for the keys of `fields`, with null for those that it lacks. */
export function valuesOf<T extends object>(source: T, fields: Partial<T>): Partial<T> {
  const entries = Object.keys(fields).map((field) => [field, source[field as keyof T] ?? null]);
  return Object.fromEntries(entries);
}
