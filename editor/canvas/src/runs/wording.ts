/** What a question's form says, so that a person knows what their answer will do. */

import { counted } from "../model/vocabulary";
import type { Question } from "./types";

const WORDS = {
  verdict: {
    field: "Feedback",
    hint: "If you reject it, say what should change.",
    yes: "Approve",
    no: "Reject",
  },
  comment: {
    field: "Feedback",
    hint: "Only a comment: it never replaces the work. If you reject it, say what should change.",
    yes: "Approve",
    no: "Reject",
  },
  choice: {
    field: "Comment",
    hint: "Kept with your choice. The work goes on unchanged.",
    yes: "Pass",
    no: "Fail",
  },
  work: { field: "Your result", hint: "It becomes this step’s output.", yes: "Pass", no: "Fail" },
  taskWork: { field: "Your result", hint: "It is kept with the task.", yes: "Pass", no: "Fail" },
  reply: {
    field: "Your reply",
    hint: "The agent carries on with it.",
    yes: "Reply",
    no: "Decline",
  },
};

export function wordsFor({ kind, run_id, work, outcomes }: Question) {
  if (outcomes.length) return WORDS.choice;
  if (work !== null) return WORDS.comment;
  return WORDS[kind === "work" && !run_id ? "taskWork" : kind];
}

/** What saying no does, where that is known, as the rest of a sentence. */
export function consequenceOfNo(question: Question): string | undefined {
  const { on_reject: next, work, outcomes, parent_run_id } = question;
  if (next?.goes_back) {
    const left = counted(next.rounds_left, "round");
    return `sends it back to “${next.step_name}” with your feedback (${left} left)`;
  }
  if (next) return `takes the run to “${next.step_name}”`;
  // Only these answers surely decide their step: a council's member, say, has just a vote.
  if (work === null && !outcomes.length) return undefined;
  return parent_run_id
    ? "fails only this called run: its caller decides what follows"
    : "ends the run as failed";
}
