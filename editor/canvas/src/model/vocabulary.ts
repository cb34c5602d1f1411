import type { Condition, ReferenceKind, Step, StepType } from "./types";

interface StepTypeInfo {
  label: string;
  summary: string;
  /** What a step of this type can name, in the order in which a run looks at them. */
  references: readonly ReferenceKind[];
}

export const STEP_TYPES: Record<StepType, StepTypeInfo> = {
  agent: { label: "Agent", summary: "Does the work", references: ["role", "agent"] },
  gate: { label: "Gate", summary: "Judges the last output", references: ["role", "agent"] },
  council: { label: "Council", summary: "Asks several roles", references: ["council"] },
  cron: {
    label: "Cron",
    summary: "Polls until it is ready",
    references: ["lambda", "role", "council"],
  },
  lambda: { label: "Lambda", summary: "Runs a script", references: ["lambda"] },
  terminal: { label: "Terminal", summary: "Ends the run as passed", references: [] },
  terminal_fail: { label: "Terminal fail", summary: "Ends the run as failed", references: [] },
};

export const ALL_STEP_TYPES = Object.keys(STEP_TYPES) as StepType[];

export const isTerminal = (type: StepType) => type === "terminal" || type === "terminal_fail";

/** "Agent · developer": the type, and what the step calls if it names anything. */
export function describeStep(step: Step): string {
  const { label, references } = STEP_TYPES[step.step_type];
  const callee = references.map((kind) => step[`${kind}_id`]).find(Boolean);
  return callee ? `${label} · ${callee}` : label;
}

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

export const counted = (count: number, noun: string) =>
  `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;

/** The first `toLocaleString` of a page loads the locale, which takes longer than a frame. */
function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}
