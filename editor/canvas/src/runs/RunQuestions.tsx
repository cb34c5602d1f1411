import { Hand } from "lucide-react";
import { useEditor } from "../editor/context";
import { useRecordNames } from "../references/records";
import { noteChange } from "./news";
import { QuestionForm } from "./QuestionForm";
import type { Question, Run } from "./types";

/** What the run is asking of people. `onSettled` gives the keyboard somewhere to stand. */
export function RunQuestions({ run, onSettled }: { run: Run; onSettled(): void }) {
  const editor = useEditor();
  const recordName = useRecordNames(run.questions.map(({ agent_id }) => ["agent", agent_id]));
  const titleOf = (question: Question) => askedOf(question, recordName("agent", question.agent_id));
  return run.questions.map((question) => (
    <section key={question.id} className="run-question" aria-label={titleOf(question)}>
      <h4 className="with-icon" data-tone="warning">
        <Hand size={15} />
        {titleOf(question)}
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

function askedOf({ kind, role, can_answer }: Question, agentName: string): string {
  const who = role || agentName;
  if (kind === "reply") return `A question from ${who}`;
  if (!can_answer) return `Asked of ${who}`;
  return role ? `Your turn, as ${role}` : "Your turn";
}
