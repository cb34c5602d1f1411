/** Looking inside a call: the called version on its own pipeline's page, and the way back. */

import { CornerLeftUp } from "lucide-react";
import { useEffect, useMemo } from "react";
import { create } from "zustand";
import { api, useRequest } from "../api";
import { useEditor, useEditorState, useOverlay } from "../editor/context";
import type { Editor } from "../editor/editor";
import { INSPECTOR } from "../editor/state";
import type { PipelineDocument, Step } from "../model/types";
import { ChangeList } from "../panels/versions/ChangeList";
import { type Diff, diffOverlay, withEdgesPaired } from "../panels/versions/diff";
import { addressOf, readVisit, type Visit } from "./address";
import { callOf } from "./call";
import { useSignature } from "./signatures";

const useVisit = create<Visit>(() => readVisit(location.search));
const useChanges = create<{ diff?: Diff; older?: PipelineDocument }>(() => ({}));

/** Goes to what a call calls. `shown` is by default the version that it names. */
export async function openCall(editor: Editor, step: Step, shown?: Omit<Visit, "from">) {
  const { pipeline, version } = callOf(step);
  if (!pipeline) return;
  await editor.stored();
  const here = useVisit.getState();
  const from = [
    ...here.from,
    { pipeline: editor.pipelineId, step: step.id, version: here.version },
  ];
  location.assign(addressOf(pipeline, { ...(shown ?? { version }), from }));
}

function showDraft(): void {
  useVisit.setState({ version: undefined, since: undefined });
  const address = new URL(location.href);
  for (const key of ["version", "since"]) address.searchParams.delete(key);
  history.replaceState(history.state, "", address);
}

async function load(path: string, { version, since }: Visit, signal: AbortSignal) {
  const documentOf = async (number?: number) =>
    (await api.get<{ document: PipelineDocument }>(`${path}/${number}`, { signal })).document;
  const [document, diff] = await Promise.all([
    documentOf(version),
    since && api.get<Diff>(`${path}/${since}/diff`, { query: { against: version }, signal }),
  ]);
  if (!diff) return { document };
  const older = diff.fields.length ? await documentOf(since) : undefined;
  return { document, diff: withEdgesPaired(diff), older };
}

/** Shows the version that the address names, and selects its step. */
export function useVisitedVersion(): void {
  const editor = useEditor();
  const visit = useVisit();
  const { version, since, step } = visit;
  const path = `pipelines/${editor.pipelineId}/versions`;
  const { data, error } = useRequest(version ? (signal) => load(path, visit, signal) : null, []);
  const positions = useEditorState((state) => data?.diff && state.positions);
  const overlay = useMemo(() => {
    if (!data) return null;
    const what = since ? `Changes from version ${since} to ${version}` : `Version ${version}`;
    const banner = {
      text: `${what}, read-only`,
      closeLabel: "Go to its draft",
      onClose: showDraft,
    };
    const marks = data.diff && positions && diffOverlay(data.diff, positions);
    return { ...marks, document: data.document, banner };
  }, [data, positions, since, version]);
  useOverlay(overlay);

  useEffect(() => useChanges.setState({ diff: data?.diff, older: data?.older }), [data]);
  useEffect(() => {
    if (error) editor.refuse(`show version ${version}`, error);
  }, [editor, error, version]);

  const isReady = useEditorState(
    ({ shown, draft, positions }) => (!version || shown !== draft) && positions.size > 0,
  );
  useEffect(() => {
    if (!isReady) return;
    if (step) editor.select([step]);
    if (since || step) editor.openPanel(INSPECTOR);
    // After the panel has taken its room.
    const frame = requestAnimationFrame(() => {
      if (version) editor.camera?.fit();
      if (step) editor.focus([step]);
    });
    return () => cancelAnimationFrame(frame);
  }, [editor, isReady, version, since, step]);
}

/** In the details of a pipeline that was opened in order to see what has changed. */
export function VisitedChanges() {
  const { diff, older } = useChanges();
  const { version, since } = useVisit();
  return (
    diff && (
      <section className="inspector-section" aria-label="Changes">
        <h3>
          From version {since} to {version}
        </h3>
        <ChangeList diff={diff} older={older} />
      </section>
    )
  );
}

/** It stays when the draft is opened, so that one can change and save it, and then return. */
export function BackToCaller() {
  const from = useVisit((visit) => visit.from);
  const origin = from.at(-1);
  const name = useSignature({ pipeline: origin?.pipeline })?.name;
  if (!origin) return null;
  const { pipeline, step, version } = origin;
  return (
    <a
      className="btn back-to-caller"
      href={addressOf(pipeline, { version, step, from: from.slice(0, -1) })}
    >
      <CornerLeftUp />
      <span className="truncate">Back to {name ? `“${name}”` : "the caller"}</span>
    </a>
  );
}
