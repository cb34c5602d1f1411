import type { Condition, Exit } from "./types";

/** The handle from which an edge leaves its step. */
export type Outlet = "pass" | "always" | "fail";

export const CONDITIONS: Record<Condition, { label: string; outlet: Outlet }> = {
  always: { label: "always", outlet: "always" },
  on_pass: { label: "on pass", outlet: "pass" },
  on_fail: { label: "on fail", outlet: "fail" },
  on_review_pass: { label: "on review pass", outlet: "pass" },
  on_review_fail: { label: "on review fail", outlet: "fail" },
};

export const ALL_CONDITIONS = Object.keys(CONDITIONS) as Condition[];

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

/** Short enough for a label between two columns of steps. */
export const shortened = (text: string) => (text.length > 14 ? `${text.slice(0, 13)}…` : text);

export const counted = (count: number, noun: string) =>
  `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The first `toLocaleString` of a page loads the locale, which takes longer than a frame. */
function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}
