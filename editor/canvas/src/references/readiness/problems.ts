import { useEffect } from "react";
import { create } from "zustand";
import { api, type Schema, useRequest } from "../../api";
import { useEditor } from "../../editor/context";
import type { Op, Step } from "../../model/types";
import { useSaveCount } from "../records";

/** Something that a step of the draft needs, and that this server lacks. */
export type Problem = Schema<"ReadinessProblem"> & { step: Step };

/** Long enough to let a burst of edits end before the server is asked about them. */
const SETTLE_MS = 100;

const NONE: Problem[] = [];
const useProblems = create(() => ({ all: NONE, byStep: new Map<string, Problem[]>() }));
const useCheckCount = create(() => 0);
const checkAgain = () => useCheckCount.setState((count) => count + 1);

const DECIDES_NEEDS = /^(\w+_id|step_type|config|config\.(interpreter_override|pipeline|version))$/;

/** False for moves, names, prompts and edges, which are nearly all edits. */
export function changesNeeds(op: Op): boolean {
  if (op.op === "update_step")
    return Object.keys(op.changes).some((key) => DECIDES_NEEDS.test(key));
  return op.op === "add_step" || op.op === "remove_step";
}

/** Keeps the problems current. One request serves every card, the inspector and the Run dialog. */
export function ReadinessWatcher() {
  const editor = useEditor();
  const load = (signal: AbortSignal) =>
    api.get<Schema<"Readiness">>(`pipelines/${editor.pipelineId}/readiness`, { signal });
  const { data } = useRequest(load, [useCheckCount(), useSaveCount()], SETTLE_MS);

  useEffect(
    () =>
      editor.onMessage((message) => {
        const edited = message.type === "applied" && message.ops.some(changesNeeds);
        if (edited || message.type === "snapshot" || message.type === "verdict") checkAgain();
      }),
    [editor],
  );

  useEffect(() => {
    // The key may have been entered in another tab, or the program installed.
    window.addEventListener("focus", checkAgain);
    return () => window.removeEventListener("focus", checkAgain);
  }, []);

  useEffect(() => {
    if (!data) return;
    const all = data.problems.flatMap((problem) => {
      const step = editor.state.draft.steps.get(problem.step_id);
      return step ? [{ ...problem, step }] : [];
    });
    useProblems.setState({ all, byStep: Map.groupBy(all, ({ step_id }) => step_id) });
  }, [editor, data]);
  return null;
}

export const useProblemsOf = (stepId: string) =>
  useProblems(({ byStep }) => byStep.get(stepId) ?? NONE);

/** All of the draft's problems, which are looked for again when the component is mounted. */
export function useReadiness(): Problem[] {
  useEffect(checkAgain, []);
  return useProblems(({ all }) => all);
}
