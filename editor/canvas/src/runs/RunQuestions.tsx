import { ChevronRight, Hand } from "lucide-react";
import { type MouseEvent, useEffect, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { useEditor, useEditorState } from "../editor/context";
import { soleStep } from "../editor/state";
import { counted } from "../model/vocabulary";
import { useRecordNames } from "../references/records";
import { noteChange } from "./news";
import { QuestionForm } from "./QuestionForm";
import type { Question, Run } from "./types";

/**
 * What the run is asking of people. Where several steps ask, one is unfolded at a time.
 * `onSettled` gives the keyboard somewhere to stand.
 */
export function RunQuestions({ run, onSettled }: { run: Run; onSettled(): void }) {
  const editor = useEditor();
  const { questions } = run;
  const recordName = useRecordNames(questions.map(({ agent_id }) => ["agent", agent_id]));
  const selectedId = useEditorState((state) => soleStep(state)?.id);
  const ofSelected = questions.find((q) => q.run_id === run.id && q.step_id === selectedId)?.id;
  const [chosenId, choose] = useState<number>();
  const unfolded = useRef<HTMLElement>(null);
  const open = questions.find(({ id }) => id === chosenId) ?? questions[0];
  const openId = open?.id;
  const isUnfolded = (each: Question) =>
    each.run_id === open?.run_id && each.step_id === open.step_id;
  // It stays open when an earlier one comes, since someone may be typing in it.
  useEffect(() => choose(openId), [openId]);
  useEffect(() => choose((id) => ofSelected ?? id), [ofSelected]);

  function unfold({ id, run_id, step_id }: Question) {
    choose(id);
    if (run_id === run.id && step_id) editor.camera?.reveal([step_id]);
  }

  function goTo(question: Question) {
    flushSync(() => unfold(question));
    unfolded.current?.scrollIntoView({ block: "nearest" });
  }

  const sections = questions.map((question) => {
    const title = titleOf(question, run, recordName("agent", question.agent_id));
    const isOpen = isUnfolded(question);
    return (
      <section
        key={question.id}
        ref={isOpen ? unfolded : undefined}
        className="run-question"
        aria-label={title}
        onClickCapture={ignoreSecondClick}
      >
        <h4 className="with-icon" data-tone="warning">
          <Hand size={15} />
          {!questions.every(isUnfolded) ? (
            <button type="button" aria-expanded={isOpen} onClick={() => unfold(question)}>
              {title}
              <ChevronRight size={14} />
            </button>
          ) : (
            title
          )}
        </h4>
        {isOpen && (
          <QuestionForm
            question={question}
            onSettled={() => {
              onSettled();
              noteChange(editor, run.id);
            }}
          />
        )}
      </section>
    );
  });
  // The open form fills a small screen, and would hide that there are others.
  const others = questions.filter((each) => !isUnfolded(each));
  const next =
    others.find((each) => open && questions.indexOf(each) > questions.indexOf(open)) ?? others[0];
  return (
    <>
      {next && (
        <p className="run-heading muted">
          {counted(questions.length, "question")} are open.
          <button type="button" className="btn btn-small" onClick={() => goTo(next)}>
            Next question <ChevronRight />
          </button>
        </p>
      )}
      {sections}
    </>
  );
}

/** The next question's buttons come up under the mouse, where a double click would answer it too. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail > 1 && (event.target as Element).closest(".question-actions"))
    event.stopPropagation();
}

function titleOf(question: Question, run: Run, agentName: string): string {
  const { kind, role, can_answer, step_id, run_id } = question;
  const who = role || agentName;
  const where = placeOf(question, run);
  if (kind === "reply") return `A question from ${who} at ${where}`;
  if (!can_answer) return `Asked of ${who} at ${where}`;
  // Only a council asks several people at one step, and there the role tells them apart.
  const isCouncil = run.steps.some(
    (step) => run_id === run.id && step.step_id === step_id && step.step_type === "council",
  );
  return `Your turn at ${where}${isCouncil && role ? `, for the role ${role}` : ""}`;
}

/** “Approve”, or in a called run: “Approve” in “Each ticket”, item 3. */
function placeOf({ run_id, step_id, step_names, title }: Question, run: Run): string {
  const own = run_id === run.id && run.steps.findLast((step) => step.step_id === step_id);
  if (own) return `“${own.name}”`;
  const step = `“${step_names[step_id ?? ""] ?? title}”`;
  for (const { name, children, child_count } of run.steps) {
    const child = children.find(({ id }) => id === run_id);
    if (child)
      return `${step} in “${name}”${child_count === 1 ? "" : `, item\u00a0${child.index + 1}`}`;
  }
  return `${step} in a called run`;
}
