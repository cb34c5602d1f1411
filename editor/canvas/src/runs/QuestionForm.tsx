import { AnswerForm, type AnswerFormProps } from "./AnswerForm";
import { briefingOf, type Passage } from "./briefing";
import { Output } from "./Output";

/** A longer one would push the answer off the screen, so it gets a box that scrolls. */
const LONGEST_PLAIN_PROMPT = 600;

const draw = (passage: Passage, index: number) => <Output key={index} {...passage} />;

/** What a step or a task asks of a person and, for one who may, the means to answer. */
export function QuestionForm({ question, onSettled }: AnswerFormProps) {
  const { essential, background } = briefingOf(question);
  // Work that can be edited is shown in the answer's form.
  const editsWork = question.can_answer && question.work !== null;
  return (
    <div className="question">
      <Prompt text={question.prompt} />
      {essential.filter(({ text }) => !editsWork || text !== question.work).map(draw)}
      {background.length > 0 && (
        <details>
          <summary>More context</summary>
          {background.map(draw)}
        </details>
      )}
      {question.can_answer ? (
        <AnswerForm question={question} onSettled={onSettled} />
      ) : (
        <p className="muted">You can watch, but you do not have the permission to answer.</p>
      )}
    </div>
  );
}

function Prompt({ text }: { text: string }) {
  if (text.length > LONGEST_PLAIN_PROMPT) return <Output label="Instructions" text={text} />;
  return text && <p className="question-prompt">{text.replace(/\n\s*\n/g, "\n")}</p>;
}
