import { Hand } from "lucide-react";
import { useEditor } from "../editor/context";
import { noteChange } from "./news";
import { QuestionForm } from "./QuestionForm";
import type { Question, Run } from "./types";

/** What the run is asking of people. `onSettled` gives the keyboard somewhere to stand. */
export function RunQuestions({ run, onSettled }: { run: Run; onSettled(): void }) {
  const editor = useEditor();
  return run.questions.map((question) => (
    <section key={question.id} className="run-question" aria-label={askedOf(question)}>
      <h4 className="with-icon" data-tone="warning">
        <Hand size={15} />
        {askedOf(question)}
      </h4>
      <QuestionForm
        question={question}
        onSettled={() => {
          onSettled();
          noteChange(editor, run.id);
        }}
      />
    </section>
  ));
}

function askedOf({ kind, role, agent_id, can_answer }: Question): string {
  const who = role || agent_id;
  if (kind === "reply") return `A question from ${who}`;
  return can_answer ? `Your turn, as ${who}` : `Asked of ${who}`;
}
