/** Work on an editor's text that needs no editor. */

import type { Variable } from "./types";

/** The one replacement that turns `before` into `after`, so that a cursor outside it stays put. */
export function difference(before: string, after: string) {
  const shortest = Math.min(before.length, after.length);
  let from = 0;
  while (from < shortest && before[from] === after[from]) from++;
  let kept = 0;
  while (kept < shortest - from && before.at(-1 - kept) === after.at(-1 - kept)) kept++;
  return { from, to: before.length - kept, insert: after.slice(from, after.length - kept) };
}

/** The server counts code points, and JavaScript counts UTF-16 units. */
export const indexOfCodePoint = (text: string, offset: number) =>
  [...text].slice(0, offset).join("").length;

/** Plain text, inside `{{ }}`, or inside a tag or condition. */
export type Place = "text" | "output" | "tag";

export function placeAfter(before: string): Place {
  const opened = Math.max(before.lastIndexOf("{{"), before.lastIndexOf("{%"));
  if (opened < 0 || /[}%]}/.test(before.slice(opened))) return "text";
  return before[opened + 1] === "{" ? "output" : "tag";
}

/** What to write for a variable between `before` and `after`, so that the template is valid. */
export function insertion({ path, optional }: Variable, before: string, after: string): string {
  const place = placeAfter(before);
  const rest = after.split(/{[{%]/, 1)[0] ?? "";
  const needsDefault = optional && !(place === "output" && /^[^}]*\|\s*default\b/.test(rest));
  const value = needsDefault ? `${path} | default: ""` : path;
  if (place === "text") return `{{ ${value} }}`;
  const space = /{[{%]$/.test(before) ? " " : "";
  if (place === "tag") return space + path;
  if (rest.startsWith("}}")) return `${space}${value} `;
  return rest.includes("}}") ? space + value : `${space}${value} }}`;
}

/** The variables whose label or path holds each word that was typed. */
export function matching(variables: readonly Variable[], typed: string): Variable[] {
  const wanted = typed.toLowerCase();
  const words = wanted.split(".");
  const starts = ({ path }: Variable) => Number(path.toLowerCase().startsWith(wanted));
  return variables
    .filter(({ label, path }) => {
      const text = `${label} ${path}`.toLowerCase();
      return words.every((word) => text.includes(word));
    })
    .sort((a, b) => starts(b) - starts(a));
}

/** Each step id that follows `steps.` inside Liquid, with its place in the text. */
export function stepIdsIn(text: string, isCondition = false) {
  return [...text.matchAll(/(?<![\w.-])steps\.([\w-]+)/g)]
    .filter(({ index }) => isCondition || placeAfter(text.slice(0, index)) !== "text")
    .map(({ 0: whole, 1: id = "", index }) => {
      const to = index + whole.length;
      return { id, from: to - id.length, to };
    });
}
