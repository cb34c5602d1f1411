/** The Liquid conditions that pickers can show: one variable, one comparison, perhaps a value. */

import type { Variable } from "../code";

/** The condition of a case for which nothing has been chosen yet. */
export const NEVER = "false";

/** By their Liquid. Those that end in a word such as `blank` take no value. */
export const COMPARISONS = {
  "==": { label: "is", types: ["text", "number"] },
  "!=": { label: "is not", types: ["text", "number"] },
  ">": { label: "is more than", types: ["number"] },
  ">=": { label: "is at least", types: ["number"] },
  "<": { label: "is less than", types: ["number"] },
  "<=": { label: "is at most", types: ["number"] },
  contains: { label: "contains", types: ["text", "list"] },
  "== true": { label: "is yes", types: ["boolean"] },
  "== false": { label: "is no", types: ["boolean"] },
  "== blank": { label: "is empty", types: ["text", "list", "object"] },
  "!= blank": { label: "is not empty", types: ["text", "list", "object"] },
  "!= nil": { label: "is given", types: [] },
  "== nil": { label: "is missing", types: [] },
};

export type Comparison = keyof typeof COMPARISONS;

export interface Clause {
  path: string;
  comparison: Comparison;
  value?: string;
  isNumber?: boolean;
}

/** Its `type` is empty when nothing is known about it. */
type Subject = Pick<Variable, "path" | "optional" | "step_id"> & { type: string };

export const takesValue = (comparison: Comparison) => !comparison.includes(" ");

const asksIfGiven = (comparison: Comparison) => comparison.endsWith("nil");

export function comparisonsFor({ type, optional }: Subject): Comparison[] {
  return (Object.keys(COMPARISONS) as Comparison[]).filter((comparison) => {
    if (asksIfGiven(comparison)) return optional;
    const types: string[] = COMPARISONS[comparison].types;
    return !type || types.includes(type);
  });
}

const NUMBER = /^-?\d+(\.\d+)?$/;
const CLAUSE = /^([a-z_](?:[\w.-]|\["[\w-]+"])*)(?: != nil and \1)? ([=!<>]=|[<>]|contains) (.+)$/i;

/** Null if it takes more than pickers to say. */
export function readClause(condition: string): Clause | null {
  const [, path, operator, operand = ""] = CLAUSE.exec(condition.trim()) ?? [];
  if (!path) return null;
  const whole = `${operator} ${operand}`;
  if (Object.hasOwn(COMPARISONS, whole)) return { path, comparison: whole as Comparison };
  const comparison = operator as Comparison;
  if (!Object.hasOwn(COMPARISONS, comparison)) return null;
  if (NUMBER.test(operand)) return { path, comparison, value: operand, isNumber: true };
  const isText = /^("[^"]*"|'[^']*')$/.test(operand);
  return isText ? { path, comparison, value: operand.slice(1, -1) } : null;
}

/** Whether what is typed as the value stands for a number. */
export const comparesNumbers = ({ type }: Subject, comparison: Comparison) =>
  type === "number" || /[<>]/.test(comparison);

/** Throws what is wrong with the value. */
export function writeClause(subject: Subject, comparison: Comparison, value: string): string {
  const { path, optional, step_id } = subject;
  // An input that was left out may be compared as it is, but not a step that may not have run.
  const guard = optional && step_id && !asksIfGiven(comparison) ? `${path} != nil and ` : "";
  const start = `${guard}${path} ${comparison}`;
  if (!takesValue(comparison)) return start;
  if (!comparesNumbers(subject, comparison)) return `${start} ${quoted(value)}`;
  if (NUMBER.test(value)) return `${start} ${value}`;
  throw new Error("Enter a number, such as 100 or 0.5.");
}

/** Another variable or comparison, with as much of the old clause kept as still fits. */
export function rewriteClause(subject: Subject, wanted?: Comparison, old = "") {
  const offered = comparisonsFor(subject);
  const comparison = wanted && offered.includes(wanted) ? wanted : (offered[0] ?? "==");
  const fits = !comparesNumbers(subject, comparison) || NUMBER.test(old);
  return writeClause(subject, comparison, fits ? old : "0");
}

/** Liquid has no way to escape a quote. */
function quoted(text: string): string {
  if (!text.includes('"')) return `"${text}"`;
  if (!text.includes("'")) return `'${text}'`;
  throw new Error("Liquid cannot compare with a text that holds both kinds of quote.");
}
