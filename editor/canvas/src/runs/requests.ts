/** What starting a run, trying a step and running again have in common. */

import { api, can, type Page } from "../api";
import type { Editor } from "../editor/editor";
import type { EditorState } from "../editor/state";
import { randomId } from "../model/ids";
import type { PipelineDocument, Version } from "../model/types";
import type { Run, RunSummary } from "./types";

export const mayRun = can("runs.add_run");

export const hasUnsavedChanges = ({ version, unanswered, revision, savedRevision }: EditorState) =>
  !version || unanswered > 0 || revision !== savedRevision;

/** The server runs the draft that it has stored, which must first be the one on screen. */
export async function storeDraft(editor: Editor): Promise<void> {
  if (editor.state.typing.size) (document.activeElement as HTMLElement | null)?.blur();
  await editor.stored();
}

/** A way to post requests for runs. The same one again, after a lost answer, starts no second run. */
export function runPoster(): (path: string, request: object) => Promise<Run> {
  const keys = new Map<string, string>();
  return (path, request) => {
    const asked = JSON.stringify([path, request]);
    keys.set(asked, keys.get(asked) ?? randomId());
    return api.post(path, { ...request, idempotency_key: keys.get(asked) });
  };
}

export function versionOf(editor: Editor, version: number, signal?: AbortSignal) {
  const path = `pipelines/${editor.pipelineId}/versions/${version}`;
  return api.get<Version & { document: PipelineDocument }>(path, { signal });
}

/** The latest runs of the whole pipeline, newest first. */
export async function recentRuns(editor: Editor, count: number, signal: AbortSignal) {
  if (!can("runs.view_run")) return [];
  const query = { page_size: count, trials: false };
  const path = `pipelines/${editor.pipelineId}/runs`;
  return (await api.get<Page<RunSummary>>(path, { query, signal })).results;
}
