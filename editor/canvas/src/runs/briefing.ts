/** A question's context, sorted into what a person must read and what they may. */

import { sortedKeys } from "../model/json";
import type { Question } from "./types";
import { isValues, labelOf, readable, type Values } from "./values";

export interface Passage {
  label: string;
  text: string;
  tone?: "warning";
  brief?: boolean;
}

export interface Briefing {
  essential: Passage[];
  background: Passage[];
}

function isJsonOf(value: unknown, text: unknown): boolean {
  try {
    return (
      JSON.stringify(JSON.parse(String(text)), sortedKeys) === JSON.stringify(value, sortedKeys)
    );
  } catch {
    return false;
  }
}

export function briefingOf(
  question: Pick<Question, "kind" | "context" | "step_names" | "work">,
): Briefing {
  const { kind, context, step_names, work } = question;
  const { previous_output, input, gate_feedback, ticket_source, answers, outputs, ...more } =
    context;
  const { description, acceptance_criteria, rejected, ...rest } = more;
  const feedback = readable(gate_feedback);
  // Until a step has replaced it, the work is the input, which reads better than its JSON.
  const isInput = isValues(input) && isJsonOf(input, previous_output);
  const previous = readable(isInput ? input : previous_output);
  const ofRun: Passage = { label: "Input of the run", text: readable(input) };
  const previousLabel = previous === ofRun.text ? ofRun.label : "Previous output";

  const essential: Passage[] = [
    { label: "Task", text: readable(description) },
    { label: "Acceptance criteria", text: readable(acceptance_criteria) },
    ...(previous ? [] : [ofRun]),
    // A reply cannot be judged without what it replies to.
    ...(work && previous !== ofRun.text ? [{ ...ofRun, brief: true }] : []),
    {
      label: kind === "verdict" ? "To judge" : previousLabel,
      text: previous === feedback && kind !== "verdict" ? "" : previous,
    },
    { label: feedbackLabel(readable(ticket_source)), text: feedback, tone: "warning" },
    ...((Array.isArray(answers) ? answers : []) as Values[]).map(({ role, output }) => ({
      label: `Answer of ${readable(role)}`,
      text: readable(output),
    })),
  ];
  const background = [
    ofRun,
    { label: "Rejected earlier", text: readable(rejected) },
    ...Object.entries((outputs ?? {}) as Values).map(([id, output]) => ({
      label: `Output of ${step_names[id] ?? id}`,
      text: readable(output),
    })),
    ...Object.entries(rest).map(([key, value]) => ({ label: labelOf(key), text: readable(value) })),
  ];
  const read = new Set(["", ...essential.map(({ text }) => text)]);
  return {
    essential: essential.filter(({ text }) => text),
    background: background.filter(({ text }) => !read.has(text)),
  };
}

export const feedbackLabel = (source: string | null) =>
  source ? `Feedback from ${source}` : "Feedback received";
