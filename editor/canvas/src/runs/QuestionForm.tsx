import { Check, X } from "lucide-react";
import { useState } from "react";
import { ApiError, api, can, errorMessage } from "../api";
import type { Json } from "../model/types";
import { Field, toast } from "../ui";
import { Output } from "./Output";
import type { Question } from "./types";

export const mayAnswer = can("runs.answer_question");

const WORDS = {
  verdict: {
    subject: "To judge",
    field: "Feedback",
    hint: "If you reject it, the next agent is told why.",
    yes: "Approve",
    no: "Reject",
  },
  work: {
    subject: "Previous output",
    field: "Your result",
    hint: "It becomes this step’s output.",
    yes: "Pass",
    no: "Fail",
  },
  reply: {
    subject: "Previous output",
    field: "Your reply",
    hint: "The agent carries on with it.",
    yes: "Reply",
    no: "Decline",
  },
};

/** By question. Half an answer survives a look at another panel or run. */
const unsent = new Map<number, string>();

const textOf = (value: Json | undefined) => (typeof value === "string" ? value : "");

function answersIn({ answers }: Question["context"]) {
  return (Array.isArray(answers) ? answers : []) as Record<string, Json>[];
}

interface QuestionFormProps {
  question: Question;
  /** The question is no longer open: this person answered it, or another was quicker. */
  onSettled(): void;
}

/** What a step asks of a person and, for one who may, the means to answer. */
export function QuestionForm({ question, onSettled }: QuestionFormProps) {
  const { kind, prompt, context } = question;
  const previous = textOf(context.previous_output);
  const input = textOf(context.input);
  const feedback = textOf(context.gate_feedback);
  return (
    <div className="question">
      {prompt && <p className="question-prompt">{prompt}</p>}
      <Output label={previous ? WORDS[kind].subject : "Input"} text={previous || input} />
      {feedback !== previous && <Output label="Feedback received" text={feedback} tone="warning" />}
      {answersIn(context).map(({ role, output }, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a question's context never changes
        <Output key={index} label={`Answer of ${textOf(role)}`} text={textOf(output)} />
      ))}
      {mayAnswer ? (
        <Answering question={question} onSettled={onSettled} />
      ) : (
        <p className="muted">You can watch, but you do not have the permission to answer.</p>
      )}
    </div>
  );
}

function Answering({ question: { id, kind }, onSettled }: QuestionFormProps) {
  const words = WORDS[kind];
  const [feedback, setFeedback] = useState(unsent.get(id) ?? "");
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();

  async function answer(passed: boolean) {
    if (busy) return;
    setBusy(true);
    setError(undefined);
    try {
      await api.post(`inbox/${id}/answer`, { passed, feedback });
    } catch (failure) {
      if (!(failure instanceof ApiError && failure.status === 409)) {
        setBusy(false);
        return setError(errorMessage(failure));
      }
      toast(failure.message, { tone: "warning", sticky: true });
    }
    unsent.delete(id);
    onSettled();
  }

  return (
    <>
      <Field label={words.field} hint={words.hint} error={error}>
        <textarea
          className="input"
          rows={3}
          value={feedback}
          onChange={({ target }) => {
            unsent.set(id, target.value);
            setFeedback(target.value);
          }}
        />
      </Field>
      <div className="question-actions">
        <button
          type="button"
          className="btn btn-primary"
          aria-disabled={busy}
          onClick={() => answer(true)}
        >
          <Check />
          {words.yes}
        </button>
        <button type="button" className="btn" aria-disabled={busy} onClick={() => answer(false)}>
          <X />
          {words.no}
        </button>
      </div>
    </>
  );
}
