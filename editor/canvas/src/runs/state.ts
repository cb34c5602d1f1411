import { create } from "zustand";
import type { Page } from "../api";
import type { Editor } from "../editor/editor";
import type { PipelineDocument } from "../model/types";
import type { Question, Run } from "./types";

export const RUNS_PANEL = "runs";

interface RunsState {
  /** The run that is open. The address holds it too, so that it can be shared or reloaded. */
  openId: string | null;
  run?: Run;
  /** What it runs. */
  document?: PipelineDocument;
  /** Why it cannot be loaded, or brought up to date. */
  error?: string;
  /** What this pipeline's runs are asking people. */
  inbox?: Page<Question>;
  /** The id of this tab's latest trial of each step. */
  trials: ReadonlyMap<string, string>;
}

export const useRuns = create<RunsState>(() => ({ openId: null, trials: new Map() }));

export const linkedRunId = () => new URLSearchParams(location.search).get("run") || null;

function setOpen(openId: string | null): void {
  if (openId === useRuns.getState().openId) return;
  const address = new URL(location.href);
  if (openId) address.searchParams.set("run", openId);
  else address.searchParams.delete("run");
  history.replaceState(history.state, "", address);
  useRuns.setState({ openId, run: undefined, document: undefined, error: undefined });
}

export function openRun(editor: Editor, id: string): void {
  setOpen(id);
  editor.select([]);
  editor.openPanel(RUNS_PANEL);
}

export const closeRun = () => setOpen(null);
