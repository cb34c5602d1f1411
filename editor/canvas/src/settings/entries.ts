/** Changes to an object that a form shows as rows. Each keeps the order of the rows. */

export type Entries<T> = Readonly<Record<string, T>>;

export const isObject = (value: unknown): value is Entries<unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Not a spread with an assignment, under which a row named `__proto__` would be lost. */
export const withEntry = <T>(entries: Entries<T>, name: string, value: NoInfer<T>): Entries<T> =>
  Object.fromEntries([...Object.entries(entries), [name, value]]);

export const withoutEntry = <T>(entries: Entries<T>, name: string): Entries<T> =>
  Object.fromEntries(Object.entries(entries).filter(([each]) => each !== name));

export const withRenamedEntry = <T>(entries: Entries<T>, old: string, name: string): Entries<T> =>
  Object.fromEntries(
    Object.entries(entries).map(([each, value]) => [each === old ? name : each, value]),
  );

export const nullIfEmpty = <T extends object>(value: T) =>
  Object.keys(value).length ? value : null;

export function unusedName(name: string, taken: readonly string[]): string {
  if (taken.includes(name)) throw new Error(`“${name}” is already there.`);
  return name;
}

/** A name that a template can use. Spaces are mended, since most people type them. */
export function identifier(typed: string): string {
  const name = typed.replace(/\s+/g, "_");
  if (/^[\w-]+$/.test(name)) return name;
  throw new Error("Use only the letters A to Z, digits, - and _.");
}
