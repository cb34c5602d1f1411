import { ShieldAlert, ShieldCheck } from "lucide-react";
import { useMemo } from "react";
import { api, type Schema, useRequest } from "../../api";
import { useEditor, useEditorState, useOverlay } from "../../editor/context";
import { type Leg, routeMarks } from "../../editor/marks";
import type { Overlay } from "../../editor/state";
import { type Draft, stepName } from "../../model/draft";
import { Failure, LongList, StepLink } from "../parts";
import { useRoutingChanges } from "../useRoutingChanges";

interface Question {
  stepId: string;
  requiredId: string;
}

/** Whether `stepId` can run without `requiredId` having passed: the proof, or the way round. */
export function Guarantee({ stepId, requiredId }: Question) {
  const { pipelineId } = useEditor();
  const draft = useEditorState((state) => state.draft);
  const query = { step: stepId, passed: requiredId, explain: true };
  const { data, error, reload } = useRequest(
    (signal) =>
      api.get<Schema<"Guarantee">>(`pipelines/${pipelineId}/guarantee`, { query, signal }),
    [stepId, requiredId, useRoutingChanges()],
  );
  const route = data?.route ?? null;
  const overlay = useMemo(
    () => route && wayRound(draft, route, { stepId, requiredId }),
    [draft, route, stepId, requiredId],
  );
  useOverlay(overlay, 2);

  const [step, required] = [stepId, requiredId].map((id) => `“${stepName(draft, id)}”`);
  return (
    <div className="field" aria-live="polite" data-testid="guarantee">
      <Failure error={error} reload={reload} />
      {data?.holds && (
        <div className="notice with-icon" data-tone="pass">
          <ShieldCheck size={16} />
          <p>
            <strong>No.</strong> {data.reason}
          </p>
        </div>
      )}
      {route && (
        <>
          <div className="notice with-icon" data-tone="warning">
            <ShieldAlert size={16} />
            <p>
              <strong>Yes.</strong> {step} can run without {required} having passed
              {route.length ? ", by this route:" : ": it is the first step."}
            </p>
          </div>
          <LongList label="The way round" items={route} className="trail">
            {({ step_id, passed, outcome }: Leg) => (
              <li key={step_id} data-tone={passed ? "pass" : "fail"}>
                <StepLink id={step_id} />
                <span className="badge">{outcome ?? (passed ? "passes" : "fails")}</span>
              </li>
            )}
          </LongList>
        </>
      )}
    </div>
  );
}

function wayRound(draft: Draft, route: Leg[], { stepId, requiredId }: Question): Overlay {
  const { steps, edges } = routeMarks(draft, route, stepId);
  if (!steps.has(requiredId)) steps.set(requiredId, { tone: "neutral", label: "Bypassed" });
  steps.set(stepId, { tone: "warning", label: "Still runs" });
  return { steps, edges, dim: true };
}
