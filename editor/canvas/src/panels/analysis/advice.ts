import { useEffect } from "react";
import { create } from "zustand";
import { api, type Schema, useRequest } from "../../api";
import { useEditor, useEditorState } from "../../editor/context";
import type { Mark, Overlay } from "../../editor/state";
import { isValid } from "../parts";
import { SETTLE_MS, useRoutingChanges } from "../useRoutingChanges";

export type Advice = Schema<"Advice">;

/** All the advice of one kind. Its remedy, if it has one, mends every item. */
export type AdviceGroup = Omit<Schema<"AdviceGroup">, "advice"> & { advice: Advice[] };

/** What the canvas says on a step or an edge. */
const LABELS: Record<string, string> = {
  fail_ends_as_passed: "A fail ends as passed",
  shadowed_edge: "Never taken",
  never_runs: "Never runs",
  unhandled_outcome: "Unhandled outcome",
  // This comes after the others, and names terminals that are already marked as never running.
  no_success_route: "Never runs, so no run succeeds",
};

/** It can report work as done that was not, so it comes first and in red. */
const isGrave = ({ code }: Advice) => code === "fail_ends_as_passed";

export const toneOf = (advice: Advice[]) => (advice.some(isGrave) ? "fail" : "warning");

export const isAboutEdges = (advice: Advice) => advice.code === "shadowed_edge" || isGrave(advice);

interface AdviceState {
  advice?: Advice[];
  groups?: AdviceGroup[];
  error?: string;
  reload: () => void;
}

export const useAdvice = create<AdviceState>(() => ({ reload() {} }));

/** Keeps the advice current while the panel is closed too, for the count on its button. */
export function AdviceWatcher() {
  const { pipelineId } = useEditor();
  const valid = useEditorState(isValid);
  const changes = useRoutingChanges();
  const load = (signal: AbortSignal) =>
    api.get<Schema<"Analysis">>(`pipelines/${pipelineId}/analysis`, { signal });
  const { data, error, reload } = useRequest(valid ? load : null, [changes], SETTLE_MS);
  useEffect(
    () =>
      useAdvice.setState({
        advice: data?.advice,
        groups: data && groupsOf(data),
        error,
        reload,
      }),
    [data, error, reload],
  );
  return null;
}

function groupsOf({ advice, groups = [] }: Schema<"Analysis">): AdviceGroup[] {
  const weight = (group: AdviceGroup) => Number(group.advice.some(isGrave));
  return groups
    .map((group) => ({ ...group, advice: group.advice.flatMap((place) => advice[place] ?? []) }))
    .sort((a, b) => weight(b) - weight(a));
}

export function adviceOverlay(advice: Advice[]): Overlay {
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  for (const item of advice) {
    const { code, step_ids, edge_ids } = item;
    const mark: Mark = { tone: isGrave(item) ? "danger" : "warning", label: LABELS[code] };
    if (isAboutEdges(item)) for (const id of edge_ids) edges.set(id, mark);
    else for (const id of step_ids) steps.set(id, mark);
  }
  return { steps, edges };
}
