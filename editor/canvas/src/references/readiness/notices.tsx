import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useEditorState } from "../../editor/context";
import type { ReferenceKind, Step } from "../../model/types";
import { editReference } from "../EditReference";
import { canChange, whomToAsk } from "../permissions";
import { enterSecret } from "../secrets/enterSecret";
import { type Problem, useProblemsOf, useReadiness } from "./problems";

const MAX_NAMES = 3;

const LABELS: Record<Problem["kind"], string> = {
  secret: "Needs a key",
  variable: "Needs a key",
  program: "Needs a program",
  agent: "Needs an agent",
};

/** The problems are the draft's, so they say nothing of a version that is shown in its place. */
const useShowsDraft = () => useEditorState(({ shown, draft }) => shown === draft);

export function ReadinessBadge({ step }: { step: Step }) {
  const [problem] = useProblemsOf(step.id);
  // Only a card with a problem subscribes to the editor, whose state changes at every move.
  return problem ? <Badge problem={problem} /> : null;
}

function Badge({ problem }: { problem: Problem }) {
  if (!useShowsDraft()) return null;
  return (
    <span className="badge step-unready" data-tone="warning" title={problem.message}>
      <TriangleAlert /> {LABELS[problem.kind]}
    </span>
  );
}

export function StepProblems({ step }: { step: Step }) {
  const problems = useProblemsOf(step.id);
  if (!useShowsDraft()) return null;
  return problems.map((problem) => <Notice key={problem.message} problem={problem} />);
}

/** For the Run dialog: each thing that the draft lacks, once, with the steps that need it. */
export function ReadinessWarning() {
  const byCause = Map.groupBy(useReadiness(), ({ message }) => message);
  return [...byCause].map(([message, problems]) => {
    const names = problems.slice(0, MAX_NAMES).map(({ step }) => `“${step.name}”`);
    if (problems.length > MAX_NAMES) names.push(`${problems.length - MAX_NAMES} more`);
    return (
      <Notice key={message} problem={problems[0] as Problem}>
        <strong>{new Intl.ListFormat("en").format(names)} cannot run yet. </strong>
      </Notice>
    );
  });
}

function Notice({ problem, children }: { problem: Problem; children?: ReactNode }) {
  const remedy = remedyFor(problem);
  const mayMend = remedy && canChange(remedy.kind);
  return (
    <div className="notice readiness-problem" data-tone="warning" data-testid="readiness">
      <p>
        {children}
        {problem.message} {remedy && !mayMend && whomToAsk()}
      </p>
      {mayMend && (
        <button type="button" className="btn btn-small" onClick={remedy.open}>
          {remedy.label}
        </button>
      )}
    </div>
  );
}

function remedyFor({ kind, secret_id, record_id, record_kind }: Problem) {
  if (secret_id) {
    return { kind: "secret" as const, label: "Enter the key", open: () => enterSecret(secret_id) };
  }
  if (!record_id) return undefined;
  const owner = record_kind as ReferenceKind;
  const label = kind === "secret" ? "Enter the key" : `Change the ${owner}`;
  return { kind: owner, label, open: () => editReference(owner, record_id) };
}
