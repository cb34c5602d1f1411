/** What goes on whichever panel is open: following the open run, and drawing it on the canvas. */

import { useEffect, useMemo } from "react";
import { ApiError, api, can, type Page } from "../api";
import { focusCanvas } from "../commands/focus";
import { useEditor, useEditorState, useOverlay } from "../editor/context";
import type { Editor } from "../editor/editor";
import { INSPECTOR } from "../editor/state";
import type { PipelineDocument } from "../model/types";
import { useCameraOn } from "./camera";
import { useLive } from "./news";
import { closeRun, linkedRunId, openRun, RUNS_PANEL, useRuns } from "./state";
import { isFinished, progressOf, routeOverlay, withEarlierSteps } from "./status";
import type { Question, Run } from "./types";
import type { Source } from "./watch";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

interface Followed {
  run: Run;
  /** The version that it runs. */
  document: PipelineDocument;
}

function sourceOf(pipelineId: string, runId: string): Source<Followed> {
  const missing = () => new ApiError(404, { detail: "This pipeline has no such run." });
  return {
    pollMs: 3000,
    restMs: 120,
    isFinal: ({ run }) => isFinished(run),
    async load(signal, previous) {
      if (!UUID.test(runId)) throw missing();
      const query = { from_step: previous?.run.steps.at(-1)?.number };
      const run = await api.get<Run>(`runs/${runId}`, { query, signal }).catch((error) => {
        throw error instanceof ApiError && error.status === 404 ? missing() : error;
      });
      if (run.pipeline_id !== pipelineId) throw missing();
      const version = `pipelines/${pipelineId}/versions/${run.version}`;
      const { document } = previous ?? (await api.get<Followed>(version, { signal }));
      return { run: withEarlierSteps(run, previous?.run), document };
    },
  };
}

export function RunFollower() {
  const editor = useEditor();
  const openId = useRuns((state) => state.openId);

  useEffect(() => {
    const linked = linkedRunId();
    if (linked) openRun(editor, linked);
  }, [editor]);

  const { data: inbox } = useLive(useMemo(() => inboxOf(editor.pipelineId), [editor]));
  useEffect(() => useRuns.setState({ inbox }), [inbox]);

  return openId && <OpenRun key={openId} id={openId} />;
}

function inboxOf(pipelineId: string): Source<Page<Question>> | null {
  if (!can("runs.view_question")) return null;
  const query = { pipeline_id: pipelineId, page_size: 1 };
  return { pollMs: 10_000, restMs: 1000, load: (signal) => api.get("inbox", { query, signal }) };
}

function OpenRun({ id }: { id: string }) {
  const editor = useEditor();
  const source = useMemo(() => sourceOf(editor.pipelineId, id), [editor, id]);
  const { data, error } = useLive(source, id);
  const run = data?.run;
  useEffect(() => useRuns.setState({ run, error }), [run, error]);

  // The other panels are about the draft, and draw on it.
  const drawn = useEditorState(({ panel }) => [RUNS_PANEL, INSPECTOR, null].includes(panel));
  const overlay = useMemo(() => {
    if (!data || !drawn) return null;
    const text = `Run ${data.run.number}, on version ${data.run.version}`;
    const banner = { text, onClose: () => backToDraft(editor) };
    return { ...routeOverlay(data.run), document: data.document, banner };
  }, [editor, data, drawn]);
  useOverlay(overlay, 1);

  const news = run && `Run ${run.number} ${progressOf(run)}. ${run.error}`.trim();
  useEffect(() => {
    if (news) editor.announce(news);
  }, [editor, news]);

  const placed = useEditorState(
    (state) =>
      data !== undefined &&
      state.overlay?.document === data.document &&
      state.positions.size === state.shown.steps.size,
  );
  useCameraOn(placed ? run?.steps.at(-1)?.step_id : undefined);
  return null;
}

function backToDraft(editor: Editor) {
  closeRun();
  if (editor.state.panel === RUNS_PANEL) editor.openPanel(INSPECTOR);
  focusCanvas();
}
