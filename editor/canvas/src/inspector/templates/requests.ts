/** What the server says about a template while it is being written. */

import { api, type Schema, useRequest } from "../../api";
import type { Problem } from "../../code";
import { useEditorState } from "../../editor/context";
import { PAUSE_MS, useStepScope } from "./scope";

export interface Template {
  text: string;
  isCondition?: boolean;
}

export const hasLiquid = ({ text, isCondition }: Template) =>
  isCondition ? text.trim() !== "" : /{[{%]/.test(text);

function useAnswer<T>(route: string, template: Template, isWanted: boolean) {
  const { path } = useStepScope();
  const revision = useEditorState((state) => state.revision);
  const { text, isCondition } = template;
  const body = { template: text, kind: isCondition ? "condition" : "text" };
  const load = async (signal: AbortSignal) => ({
    ...(await api.post<T>(`${path}/${route}`, body, { signal })),
    about: text,
  });
  return useRequest(path && isWanted ? load : null, [path, text, revision], PAUSE_MS);
}

const NO_PROBLEMS: Problem[] = [];

/** `problems` is undefined while the answer is about an older text, whose offsets no longer fit. */
export function useProblems(template: Template): { problems?: Problem[]; message?: string } {
  type Answer = Schema<"TemplateProblems">;
  const { data } = useAnswer<Answer>("template-checks", template, hasLiquid(template));
  if (!data) return { problems: NO_PROBLEMS };
  const [first] = data.problems;
  const place = first && template.text.trim().includes("\n") ? `Line ${first.line}: ` : "";
  return {
    problems: data.about === template.text ? data.problems : undefined,
    message: first && place + first.message.replace(/^./, (letter) => letter.toUpperCase()),
  };
}

interface Preview {
  text: string | null;
  error: string | null;
  run_number: number | null;
}

export const usePreview = (template: Template) => useAnswer<Preview>("previews", template, true);
