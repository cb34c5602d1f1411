import { Check, X } from "lucide-react";
import { useId, useState } from "react";
import { ApiError, api, errorMessage } from "../api";
import type { Fields } from "../model/types";
import { Field, toast } from "../ui";
import { InputsForm } from "./InputsForm";
import type { Question } from "./types";
import { useEntries } from "./useInputs";
import { type FormField, formFields } from "./values";
import { consequenceOfNo, wordsFor } from "./wording";

/** By question. Half an answer survives a look at another panel or run. */
const unsent = new Map<number, Map<string, string>>();

export interface AnswerFormProps {
  question: Question;
  /** The question is no longer open: this person answered it, or another was quicker. */
  onSettled(): void;
}

export function AnswerForm({ question, onSettled }: AnswerFormProps) {
  const { id, outcomes, returns, work: original } = question;
  const words = wordsFor(question);
  const memory = unsent.get(id) ?? new Map<string, string>();
  unsent.set(id, memory);
  const comment: FormField = {
    path: "feedback",
    label: words.field,
    type: "text",
    hint: words.hint,
    rows: original === null && !outcomes.length ? 3 : 2,
  };
  const form = useEntries([...formFields(returns as Fields, "data"), comment], undefined, memory);
  const [work, setWork] = useState(memory.get("work") ?? original);
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<string>();
  const noteId = useId();
  const edited = work !== original;
  const consequence = consequenceOfNo(question);

  function edit(text: string) {
    memory.set("work", text);
    setWork(text);
  }

  async function answer(passed: boolean, outcome?: string) {
    if (busy) return;
    setBusy(true);
    setError(undefined);
    try {
      await form.submit(({ feedback, data }) => {
        const results = passed && { outcome, data, work: edited ? work : undefined };
        return api.post(`inbox/${id}/answer`, { passed, feedback, ...results });
      });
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
      {original !== null && <Work text={work ?? ""} original={original} onChange={edit} />}
      <InputsForm inputs={form} remembered />
      <div className="question-footer">
        {" "}
        {error && (
          <p className="field-error" role="alert">
            {error}
          </p>
        )}
        <div className="question-actions">
          {outcomes.map((outcome) => (
            <button
              key={outcome}
              type="button"
              className="btn btn-primary"
              aria-disabled={busy}
              onClick={() => answer(true, outcome)}
            >
              <span className="truncate">{outcome}</span>
            </button>
          ))}
          {!outcomes.length && (
            <button
              type="button"
              className="btn btn-primary"
              aria-disabled={busy}
              onClick={() => answer(true)}
            >
              <Check />
              {edited ? `${words.yes} with edits` : words.yes}
            </button>
          )}
          <button
            type="button"
            className="btn"
            aria-disabled={busy}
            aria-describedby={consequence && noteId}
            onClick={() => answer(false)}
          >
            <X />
            {words.no}
          </button>
        </div>
        {consequence && (
          <p id={noteId} className="field-hint">
            <strong>{words.no}</strong> {consequence}
            {edited && ", and drops your edits"}.
          </p>
        )}
      </div>
    </>
  );
}

interface WorkProps {
  text: string;
  original: string;
  onChange(text: string): void;
}

function Work({ text, original, onChange }: WorkProps) {
  return (
    <div className="question-work">
      <Field label="The work" hint="This goes on if you approve. You may edit it.">
        <textarea
          className="input"
          rows={6}
          data-remembered
          value={text}
          onChange={({ target }) => onChange(target.value)}
        />
      </Field>
      {text !== original && (
        <button
          type="button"
          className="btn btn-small btn-ghost"
          onClick={() => onChange(original)}
        >
          Undo my edits
        </button>
      )}
    </div>
  );
}
