import type { Condition, Exit } from "./types";

/** The handle from which an edge leaves its step. */
export type Outlet = (typeof OUTLETS)[number];

export const OUTLETS = ["pass", "always", "fail"] as const;

/** `hint` explains a condition whose label does not. */
export const CONDITIONS: Record<Condition, { label: string; outlet: Outlet; hint?: string }> = {
  always: { label: "always", outlet: "always" },
  on_pass: { label: "on pass", outlet: "pass" },
  on_fail: { label: "on fail", outlet: "fail" },
  on_review_pass: { label: "on review pass", outlet: "pass", hint: "same as on pass" },
  on_review_fail: { label: "on review fail", outlet: "fail", hint: "same as on fail" },
};

export const ALL_CONDITIONS = Object.keys(CONDITIONS) as Condition[];

export const REVIEW_HINT =
  "“On review pass” and “on review fail” only read better after a gate. After any step, they match exactly as “on pass” and “on fail” do.";

export const ALWAYS: Exit = { condition: "always" };

/** "on review pass (same as on pass)" */
export function explained(condition: Condition): string {
  const { label, hint } = CONDITIONS[condition];
  return hint ? `${label} (${hint})` : label;
}

export const OUTLET_CONDITIONS: Record<Outlet, Condition> = {
  pass: "on_pass",
  always: "always",
  fail: "on_fail",
};

/** An edge with an outcome is taken only after a pass, even if its condition is `always`. */
export function outletOf({ condition, when }: Exit): Outlet {
  const { outlet } = CONDITIONS[condition];
  return when && outlet === "always" ? "pass" : outlet;
}

/** "on fail", or the edge's outcome. */
export function edgeLabel(exit: Exit): string {
  const { label } = CONDITIONS[exit.condition];
  if (!exit.when) return label;
  return outletOf(exit) === "pass" ? exit.when : `${label}, ${exit.when}`;
}

export const roundsLabel = (rounds: number) => `up to ${counted(rounds, "round")}`;

/** Short enough to stand between two columns of steps. */
export const shortEdgeLabel = ({ condition, when }: Exit) =>
  edgeLabel({ condition, when: when && when.length > 12 ? `${when.slice(0, 11)}…` : when });

/** Beside the handle for a pass, on a step that has outcomes. */
export const ANY_OTHER_OUTCOME = "any other outcome";

export const counted = (count: number, noun: string, plural = `${noun}s`) =>
  `${withCommas(count)} ${count === 1 ? noun : plural}`;

const MAX_LISTED = 3;

/** "A, B and C", or "A, B and 5 more". */
export function listed(names: readonly string[]): string {
  const rest = names.length - MAX_LISTED + 1;
  const shown = rest > 1 ? [...names.slice(0, MAX_LISTED - 1), `${withCommas(rest)} more`] : names;
  return [shown.slice(0, -1).join(", "), shown.at(-1)].filter(Boolean).join(" and ");
}

/** The first `toLocaleString` of a page loads the locale, which takes longer than a frame. */
function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}
