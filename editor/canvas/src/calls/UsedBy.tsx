import { Layers } from "lucide-react";
import { useEffect } from "react";
import { flushSync } from "react-dom";
import { create } from "zustand";
import { api, type Schema, useRequest } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import { INSPECTOR } from "../editor/state";
import { LongList } from "../panels/parts";
import { addressOf } from "./address";

type Caller = Schema<"Caller">;

const useCallers = create<{ results: Caller[] }>(() => ({ results: [] }));

/** Callers are edited elsewhere, so they are looked for again on coming back to this tab. */
export function useFreshCallers(): void {
  const { pipelineId } = useEditor();
  const { data, reload } = useRequest(
    (signal) => api.get<Schema<"Callers">>(`pipelines/${pipelineId}/callers`, { signal }),
    [],
  );
  useEffect(() => data && useCallers.setState(data), [data]);
  useEffect(() => {
    window.addEventListener("focus", reload);
    return () => window.removeEventListener("focus", reload);
  }, [reload]);
}

/** In the top bar, since the details may be closed. */
export function UsedByButton() {
  const editor = useEditor();
  const count = useCallers(({ results }) => new Set(results.map(({ id }) => id)).size);
  if (!count) return null;
  function show() {
    editor.select([]);
    flushSync(() => editor.openPanel(INSPECTOR));
    const section = document.querySelector(".used-by");
    section?.scrollIntoView();
    section?.querySelector("a")?.focus();
  }
  return (
    <button type="button" className="btn btn-ghost used-by-button" onClick={show}>
      <Layers /> Used by {count}
    </button>
  );
}

/** The pipelines that call this one. It draws nothing while there are none. */
export function UsedBy() {
  const latest = useEditorState((state) => state.version);
  const { results } = useCallers();
  if (!results.length) return null;
  return (
    <section className="inspector-section used-by">
      <h3>Used by</h3>
      <LongList label="Used by" items={results}>
        {(caller) => (
          <li key={`${caller.id} ${caller.called_version}`}>
            <a className="row-button" href={addressOfCall(caller)}>
              <span className="row-heading">
                <strong>{caller.name}</strong>
                {caller.called_version && (
                  <span
                    className="badge"
                    data-tone={caller.called_version === latest ? "pass" : undefined}
                  >
                    Calls version {caller.called_version}
                  </span>
                )}
              </span>
              <span className="muted">In its {placesOf(caller)}</span>
            </a>
          </li>
        )}
      </LongList>
    </section>
  );
}

function addressOfCall({ id, step_ids: [step], versions }: Caller): string {
  return addressOf(id, step ? { step, from: [] } : { version: versions.at(-1), from: [] });
}

function placesOf({ step_ids, versions }: Caller): string {
  const saved =
    versions.length > 2
      ? [`${versions.length} versions up to ${versions.at(-1)}`]
      : versions.map((number) => `version ${number}`);
  return new Intl.ListFormat("en").format([...(step_ids.length ? ["draft"] : []), ...saved]);
}
