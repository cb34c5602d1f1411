import { useEffect } from "react";
import { create } from "zustand";
import { api, useRequest } from "../../api";
import { useEditor, useEditorState } from "../../editor/context";
import type { Mark, Overlay } from "../../editor/state";
import { isValid } from "../parts";
import { SETTLE_MS, useRoutingChanges } from "../useRoutingChanges";

export const ADVICE_TITLES = {
  shadowed_edge: "Never taken",
  never_runs: "Never runs",
  unhandled_outcome: "Unhandled outcome",
  no_success_route: "Cannot succeed",
};

export interface Advice {
  code: keyof typeof ADVICE_TITLES;
  message: string;
  step_ids: string[];
  edge_ids: string[];
}

interface AdviceState {
  advice?: Advice[];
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
    api.get<{ advice: Advice[] }>(`pipelines/${pipelineId}/analysis`, { signal });
  const { data, error, reload } = useRequest(valid ? load : null, [changes], SETTLE_MS);
  useEffect(
    () => useAdvice.setState({ advice: data?.advice, error, reload }),
    [data, error, reload],
  );
  return null;
}

export function adviceOverlay(advice: Advice[]): Overlay {
  const steps = new Map<string, Mark>();
  const edges = new Map<string, Mark>();
  for (const { code, step_ids, edge_ids } of advice) {
    // This comes last, and names terminals that are already marked as never running.
    const label =
      code === "no_success_route" ? "Never runs, so no run succeeds" : ADVICE_TITLES[code];
    const mark: Mark = { tone: "warning", label };
    if (code === "shadowed_edge") for (const id of edge_ids) edges.set(id, mark);
    else for (const id of step_ids) steps.set(id, mark);
  }
  return { steps, edges };
}
