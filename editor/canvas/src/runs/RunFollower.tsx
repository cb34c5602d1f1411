/** What goes on whichever panel is open: following the open run, and drawing it on the canvas. */

import { useEffect, useMemo } from "react";
import { api, can, type Page } from "../api";
import { focusCanvas } from "../commands/focus";
import { useEditor, useEditorState, useOverlay } from "../editor/context";
import type { Editor } from "../editor/editor";
import { INSPECTOR } from "../editor/state";
import { stepToFollow, useCameraOn } from "./camera";
import { useLive } from "./news";
import { runSource, withDocument } from "./source";
import { closeRun, linkedRunId, openRun, RUNS_PANEL, useRuns } from "./state";
import { progressOf, routeOverlay } from "./status";
import type { Question, Run } from "./types";
import type { Source } from "./watch";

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
  const source = useMemo(() => withDocument(runSource(editor.pipelineId, id)), [editor, id]);
  const { data, error } = useLive(source, id);
  const run = data?.run;
  useEffect(() => useRuns.setState({ run, document: data?.document, error }), [run, data, error]);

  // The other panels are about the draft, and draw on it.
  const drawn = useEditorState(({ panel }) => [RUNS_PANEL, INSPECTOR, null].includes(panel));
  const overlay = useMemo(() => {
    if (!data || !drawn) return null;
    const banner = { text: titleOf(data.run), onClose: () => backToDraft(editor) };
    return { ...routeOverlay(data.run, data.document.edges), document: data.document, banner };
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
  useCameraOn(placed ? stepToFollow(run) : undefined);

  const isInPanel = useEditorState(({ panel }) => panel === RUNS_PANEL);
  return isInPanel && <span className="run-in-panel" hidden />; // for runs.css
}

function titleOf({ number, version, trial_step_id }: Run): string {
  if (version !== null) return `Run ${number}, on version ${version}`;
  return `Run ${number}, ${trial_step_id ? "a trial of one step " : ""}on the draft as it was then`;
}

function backToDraft(editor: Editor) {
  closeRun();
  if (editor.state.panel === RUNS_PANEL) editor.openPanel(INSPECTOR);
  focusCanvas();
}
