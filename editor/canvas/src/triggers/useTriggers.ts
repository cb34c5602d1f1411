import { useEffect, useEffectEvent, useMemo } from "react";
import { api, can, type Schema, useRequest } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import type { EditorState } from "../editor/state";
import type { Fields, PipelineDocument, ServerMessage } from "../model/types";
import { useWatch } from "../runs/useWatch";

export type Trigger = Schema<"Trigger">;

export const may = (verb: "add" | "change") =>
  can(`triggers.${verb}_trigger`) && can("runs.add_run");

export const titleOf = ({ name, type }: Trigger) =>
  name || (type === "webhook" ? "Webhook" : "Schedule");

/** The pipeline's triggers, kept fresh. `path` is theirs in the API. */
export function useTriggers() {
  const editor = useEditor();
  const path = `pipelines/${editor.pipelineId}/triggers`;
  const source = useMemo(
    () => ({
      load: (signal: AbortSignal) => api.all<Trigger>(path, { signal }),
      pollMs: 30_000,
      restMs: 300,
    }),
    [path],
  );
  const { data: triggers, error, refresh } = useWatch(source);

  const onMessage = useEffectEvent((message: ServerMessage) => {
    const isOutdated = ({ last_run }: Trigger) =>
      message.type === "run" &&
      message.run_id === last_run?.id &&
      message.status !== last_run?.status;
    const isNews = ["triggers", "saved", "snapshot"].includes(message.type);
    if (isNews || triggers?.some(isOutdated)) refresh();
  });
  useEffect(() => editor.onMessage((message) => onMessage(message)), [editor]);

  return { path, triggers, error, refresh };
}

/** The inputs of the latest version, or of the draft if that is all. Undefined while loading. */
export function useLatestInputs(): Fields | null | undefined {
  const { pipelineId } = useEditor();
  const version = useEditorState((state) => state.version);
  const ofDraft = useEditorState((state) => state.draft.inputs);
  const isSaved = useEditorState(isDraftSaved);
  const path = `pipelines/${pipelineId}/versions/${version}`;
  const isDraftEnough = !version || isSaved;
  const { data, error } = useRequest<{ document: PipelineDocument }>(
    isDraftEnough ? null : (signal) => api.get(path, { signal }),
    [path],
  );
  if (isDraftEnough || error) return ofDraft;
  return data && (data.document.inputs ?? null);
}

export const isDraftSaved = ({ revision, savedRevision, unanswered }: EditorState) =>
  revision === savedRevision && !unanswered;
