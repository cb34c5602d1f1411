import { RotateCcw } from "lucide-react";
import { useEditor, useEditorState } from "../editor/context";
import { stepName } from "../model/draft";
import { JOIN } from "../model/stepTypes";
import { counted, edgeLabel } from "../model/vocabulary";
import { useRecordNames } from "../references/records";
import { feedbackLabel } from "./briefing";
import { CalledRuns } from "./CalledRuns";
import { Output } from "./Output";
import { Facts, Spent } from "./parts";
import { isWorthRerunning, rerunFrom } from "./rerunning";
import { causeOf, isFinished } from "./status";
import type { Answer, StepRun } from "./types";
import { gatheredIn, readable } from "./values";

export interface StepRecordProps {
  step: StepRun;
  rerunnable: boolean;
}

/** Everything that a run recorded of one step. */
export function StepRecord({ step, rerunnable }: StepRecordProps) {
  const editor = useEditor();
  const live = !isFinished(step);
  const isJoin = step.step_type === JOIN;
  const feedback = step.gate_feedback ?? "";
  // The one agent's answer, or a council leader's, is the step's output and is not shown twice.
  const last = step.answers.at(-1);
  const author = !live && (step.answers.length === 1 || last?.output === step.output) && last;
  const opinions = author ? step.answers.slice(0, -1) : step.answers;
  const recordName = useRecordNames(step.answers.map(({ agent_id }) => ["agent", agent_id]));
  const askedOf = ({ role, agent_id }: Answer) => role || recordName("agent", agent_id);
  return (
    <div className="step-record">
      {step.error && (
        <p className="notice" data-tone={step.went_back_to ? "warning" : "fail"}>
          {causeOf(step)}
        </p>
      )}
      <CalledRuns step={step} />
      {!step.sent && !isJoin && step.input !== feedback && (
        <Output label="Received" text={step.input} />
      )}
      <Output label={feedbackLabel(step.ticket_source)} text={feedback} tone="warning" />
      <Output label="Sent" text={step.sent} brief />
      {opinions.map((answer, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: answers are only ever added at the end
        <Opinion key={index} answer={answer} who={askedOf(answer)} />
      ))}
      {isJoin ? (
        <JoinedWork text={step.output} />
      ) : (
        <Output label="Output" text={step.output} gathered={step.children.length > 0} live={live} />
      )}
      <Output label="Data" text={readable(step.data)} />
      <Output label="Log" text={step.log} live={live} />
      {step.status === "running" && !step.output && !step.log && (
        <p className="muted">No output yet.</p>
      )}
      <Facts>
        {author && <span>Answered by {author.person || askedOf(author)}</span>}
        <Spent by={step} />
        {step.polls > 0 && <span>{counted(step.polls, "poll")}</span>}
        {step.attempts > 1 && <span>Interrupted, and started again</span>}
        {step.edge_id && <EdgeTaken id={step.edge_id} />}
        {step.went_back_to && <WayBack to={step.went_back_to} />}
      </Facts>
      {rerunnable && isWorthRerunning(step) && (
        <button
          type="button"
          className="btn btn-small"
          title="Starts a new run that keeps the results of the steps before this one"
          onClick={() => rerunFrom(editor, step)}
        >
          <RotateCcw />
          Run again from here
        </button>
      )}
    </div>
  );
}

/** A join's output, with each branch's work under the name of the branch's first step. */
function JoinedWork({ text }: { text: string }) {
  const shown = useEditorState((state) => state.shown);
  const joined = gatheredIn(text);
  if (!joined) return <Output label="Output" text={text} />;
  return Object.entries(joined).map(([id, work]) => (
    <Output key={id} label={`From the branch “${stepName(shown, id)}”`} text={work} gathered />
  ));
}

function Opinion({ answer, who }: { answer: Answer; who: string }) {
  const { person, passed, output, error } = answer;
  const label = `${who}${person && ` (${person})`}: ${passed ? "pass" : "fail"}`;
  const text = output.trim() || error;
  return text ? <Output label={label} text={text} /> : <p className="opinion">{label}</p>;
}

function WayBack({ to }: { to: string }) {
  const name = useEditorState(({ shown }) => stepName(shown, to));
  return <span>Went back to “{name}”</span>;
}

function EdgeTaken({ id }: { id: string }) {
  const shown = useEditorState((state) => state.shown);
  const edge = shown.edges.get(id);
  return (
    edge && (
      <span>
        Went to “{stepName(shown, edge.target_step_id)}” ({edgeLabel(edge)})
      </span>
    )
  );
}
