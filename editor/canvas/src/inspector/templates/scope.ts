import { createContext, use, useMemo, useState } from "react";
import { api, type Schema, useRequest } from "../../api";
import type { Variable } from "../../code";
import { useEditor, useEditorState } from "../../editor/context";
import { isGeneratedId } from "../../model/ids";

/** What the template fields of one step share. */
export interface StepScope {
  /** The step's address in the API. Null while a version is shown in place of the draft. */
  path: string | null;
  variables: readonly Variable[];
  /** The same, once every edit so far has been stored and counted. */
  latestVariables(): Promise<readonly Variable[]>;
  /** The name to show for a generated id. An id that a person chose is shown as it is. */
  nameFor(stepId: string): string | undefined;
}

/** How long typing must pause before the server is asked again. */
export const PAUSE_MS = 400;

const MAX_WAIT_MS = 3000;

export const StepScopeContext = createContext<StepScope>({
  path: null,
  variables: [],
  latestVariables: async () => [],
  nameFor: () => undefined,
});

export const useStepScope = () => use(StepScopeContext);

const fetchVariables = async (path: string | null, signal: AbortSignal) =>
  (await api.get<Schema<"Variables">>(`${path}/variables`, { signal })).variables;

export function useLoadedScope(stepId: string, hasTemplates: boolean): StepScope {
  const editor = useEditor();
  const revision = useEditorState((state) => state.revision);
  const isDraft = useEditorState(({ shown, draft }) => shown === draft);
  const path = hasTemplates && isDraft ? `pipelines/${editor.pipelineId}/steps/${stepId}` : null;
  // The last answer is kept when a request fails, so that completion goes on working offline.
  const [variables, setVariables] = useState<readonly Variable[]>([]);

  const load = async (signal: AbortSignal) => setVariables(await fetchVariables(path, signal));
  useRequest(path ? load : null, [path, revision], variables.length ? PAUSE_MS / 2 : 0);

  return useMemo(() => {
    function nameFor(id: string) {
      const step = editor.state.shown.steps.get(id);
      if (isGeneratedId(id, step?.step_type)) return step?.name ?? "a deleted step";
    }
    const latestVariables = () =>
      editor
        .stored()
        .then(() => fetchVariables(path, AbortSignal.timeout(MAX_WAIT_MS)))
        .catch(() => variables);
    return { path, variables, latestVariables, nameFor };
  }, [editor, path, variables]);
}
