import { useEffect } from "react";
import { useEditor } from "../editor/context";
import type { Editor } from "../editor/editor";
import { useWatch } from "./useWatch";
import type { Source } from "./watch";

/** Watches `source`, and looks again on news of this run (or of any), and after a reconnect. */
export function useLive<T>(source: Source<T> | null, runId?: string) {
  const editor = useEditor();
  const watched = useWatch(source);
  const { refresh } = watched;
  useEffect(
    () =>
      editor.onMessage((message) => {
        const isNews = message.type === "run" && (!runId || message.run_id === runId);
        if (isNews || message.type === "snapshot") refresh();
      }),
    [editor, runId, refresh],
  );
  return watched;
}

/** This tab has changed a run, and need not wait for the socket to say so. */
export function noteChange(editor: Editor, runId: string): void {
  editor.session.receive({ type: "run", run_id: runId });
}
