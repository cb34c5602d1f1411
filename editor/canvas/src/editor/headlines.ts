/** A violation as a short sentence about steps' names. The rule's own message goes beneath it. */

import { type Draft, stepName } from "../model/draft";
import { declarationOf } from "../model/stepTypes";
import type { Violation } from "../model/types";

const MAX_NAMES = 3;

/** STEP stands for the first step at fault, and STEPS for all of them. */
const HEADLINES: Record<string, string> = {
  not_empty: "Add a first step to begin.",
  agent_reference: "STEP needs someone to do it.",
  council_reference: "STEP needs a council.",
  cron_reference: "STEP needs something to poll.",
  lambda_reference: "STEP needs a script.",
  has_terminal: "The pipeline needs an end.",
  terminal_is_sink: "STEP ends the run, so nothing can follow it.",
  has_outgoing: "STEP leads nowhere yet.",
  single_entry: "A run could start at STEPS.",
  reachable: "No route leads to STEPS.",
  unknown_step_type: "The type of STEP is not installed.",
  required_reference: "STEP needs a RECORD.",
  required_setting: "STEP is not filled in yet.",
  unknown_outcome: "An edge from STEP waits for an outcome that cannot come.",
  fork_join: "The branches at STEP cannot run side by side yet.",
  revise_target: "STEP cannot go back there.",
  template: "A text in STEP cannot be read.",
  undefined_variable: "STEP uses a value that may be missing.",
  call_input: "STEP does not give the pipeline that it calls what that needs.",
  call_nesting: "STEP cannot call that pipeline.",
  unknown_reference: "STEP uses something that is not there.",
};

export function headlineOf({ rule, step_ids, cycle }: Violation, draft: Draft): string {
  const names = step_ids.map((id) => `“${stepName(draft, id)}”`);
  if (cycle) return `${listed(names, "and")} go round in a circle.`;
  const step = draft.steps.get(step_ids[0] ?? "");
  const words: Record<string, string | undefined> = {
    STEP: names[0],
    STEPS: listed(names, "or"),
    RECORD: step && declarationOf(step.step_type).needs_one_of.join(" or "),
  };
  const fallback = names.length ? "STEP breaks a rule." : "The pipeline breaks a rule.";
  return (HEADLINES[rule] ?? fallback).replace(/STEPS?|RECORD/g, (key) => words[key] ?? "a step");
}

function listed(names: string[], word: "and" | "or"): string {
  const isLong = names.length > MAX_NAMES + 1;
  const shown = isLong ? [...names.slice(0, MAX_NAMES), `${names.length - MAX_NAMES} more`] : names;
  // By hand, since the first Intl.ListFormat takes a frame's time, and this is drawn on opening.
  const last = shown.length > 1 ? ` ${word} ${shown.at(-1)}` : "";
  return (last ? shown.slice(0, -1) : shown).join(", ") + last;
}
