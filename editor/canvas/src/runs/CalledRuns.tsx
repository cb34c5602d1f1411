/** The runs that a call step started, and the way back from one of them. */

import { ArrowUpRight, CornerUpLeft } from "lucide-react";
import { useEditorState } from "../editor/context";
import type { Editor } from "../editor/editor";
import { LongList } from "../panels/parts";
import { StatusBadge } from "./parts";
import { useRuns } from "./state";
import { isFinished, STATUS_MARKS } from "./status";
import { previewOf } from "./text";
import type { Run, StepRun } from "./types";

export function CalledRuns({ step }: { step: StepRun }) {
  const { children, child_count } = step;
  const isForEach = useEditorState(({ shown }) =>
    Boolean(shown.steps.get(step.step_id)?.config.for_each),
  );
  const [first] = children;
  if (!first) return null;
  const total = child_count ?? children.length;
  const ended = children.filter(isFinished);
  const failed = ended.filter(({ status }) => status === "failed" || status === "error").length;
  const unstarted = total - children.length;
  return (
    <div className="called-runs">
      {isForEach && (
        <>
          <p className="muted">
            “{first.pipeline_name}” has finished for {ended.length} of {total}.
            {failed > 0 && ` ${failed} did not pass.`}
            {unstarted > 0 && ` ${unstarted} not started${isFinished(step) ? "" : " yet"}.`}
          </p>
          {!isFinished(step) && (
            <progress aria-label="Items finished" value={ended.length} max={total} />
          )}
        </>
      )}
      <LongList label="Called runs" items={children} className="called-list">
        {({ id, index, status, number, pipeline_name, input_preview, url }) => (
          <li key={id}>
            <a href={url} title={`Open run ${number} of “${pipeline_name}”`}>
              <span className="truncate">
                {isForEach ? `Item ${index + 1}` : pipeline_name}
                {isForEach && <span className="muted"> · {previewOf(input_preview)}</span>}
              </span>
              <StatusBadge mark={STATUS_MARKS[status]} />
              <ArrowUpRight size={14} />
            </a>
          </li>
        )}
      </LongList>
    </div>
  );
}

export function CalledBy({ parent }: { parent: NonNullable<Run["parent"]> }) {
  return (
    <a className="called-by with-icon" href={parent.url}>
      <CornerUpLeft size={14} />
      <span>
        Called by run {parent.number} of “{parent.pipeline_name}”
      </span>
    </a>
  );
}

/** Opens a run that this call started: one under way, or else one that went wrong. False if none. */
export function openChildOf(editor: Editor, stepId: string): boolean {
  const { run, document } = useRuns.getState();
  if (editor.state.overlay?.document !== document) return false;
  const record = run?.steps.findLast((step) => step.step_id === stepId);
  const children = record?.children ?? [];
  const child =
    children.find((each) => !isFinished(each)) ??
    children.find(({ status }) => status !== "passed") ??
    children[0];
  if (child) location.assign(child.url);
  return Boolean(child);
}
