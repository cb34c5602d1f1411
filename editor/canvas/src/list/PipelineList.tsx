import { LayoutGrid, Plus, Trash2, Upload } from "lucide-react";
import { useEffect, useEffectEvent } from "react";
import { api, can, useRequest } from "../api";
import type { PipelineRow } from "../model/types";
import { importFiles } from "../panels/files/importFiles";
import { Inbox } from "../runs/Inbox";
import { useTagUses } from "../tags/useTagUses";
import { offerUndo } from "../trash/actions";
import { JUST_TRASHED, type Trashed } from "../trash/requests";
import { chooseFiles, FileDrop, toast } from "../ui";
import { create } from "./actions";
import { FilterBar } from "./FilterBar";
import { loadPage, Pager } from "./Pager";
import { PipelineTable } from "./PipelineTable";
import { following, LoadFailure } from "./parts";
import { type Filters, UNFILTERED, useFilters } from "./useFilters";
import { Welcome } from "./Welcome";

const TYPING_PAUSE_MS = 150;
const REFRESH_MS = 4000;
const mayAdd = can("pipelines.add_pipeline");

// Read before `useFilters` rewrites the address.
const justTrashedId = new URLSearchParams(location.search).get(JUST_TRASHED);

export function PipelineList() {
  const [filters, filter] = useFilters();
  const { data, error, loading, reload } = useRequest(
    (signal) => loadPage<PipelineRow, Filters>("pipelines", filters, signal),
    [filters],
    filters.search ? TYPING_PAUSE_MS : 0,
  );
  const tagUses = useTagUses([data?.results.flatMap((row) => row.tags).join()]);
  const follow = following(reload);

  function receive(files: Blob[]) {
    if (mayAdd) follow(importFiles(files));
    else toast("You do not have the permission to add pipelines.", { tone: "warning" });
  }

  const onPaste = useEffectEvent(({ target, clipboardData }: ClipboardEvent) => {
    if (!clipboardData || target instanceof HTMLInputElement) return;
    const text = clipboardData.getData("text/plain");
    if (clipboardData.files.length) receive([...clipboardData.files]);
    else if (text.trim()) receive([new Blob([text])]);
  });

  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    window.addEventListener("paste", onPaste, { signal });
    // Back from the editor, or from another tab, the rows may be out of date.
    document.addEventListener("visibilitychange", () => document.hidden || reload(), { signal });
    return () => listening.abort();
  }, [reload]);

  useEffect(() => {
    if (!justTrashedId) return;
    api.get<Trashed>(`trash/${encodeURIComponent(justTrashedId)}`).then(
      (trashed) => offerUndo(trashed, reload),
      () => {}, // it has left the trash since, so there is nothing to undo
    );
  }, [reload]);

  // So that "Running" does not stand there for ever, nor "Waiting" once it has been answered.
  useEffect(() => {
    if (!data?.results.some(({ last_run }) => last_run && !last_run.finished_at)) return;
    const timer = setTimeout(() => document.hidden || reload(), REFRESH_MS);
    return () => clearTimeout(timer);
  }, [data, reload]);

  const firstVisit = data?.count === 0 && !data.search && !data.state && !data.tags;

  return (
    <div className="stack">
      <div className="page-heading">
        <h1>Pipelines</h1>
        <div className="cluster">
          <a className="btn btn-ghost" href="/trash">
            <Trash2 />
            Trash
          </a>
          {mayAdd && (
            <>
              <button
                type="button"
                className="btn"
                title="Choose files of pipelines. You can also drop or paste them on this page."
                onClick={() => chooseFiles(true).then(receive)}
              >
                <Upload />
                Import
              </button>
              <a className="btn" href="/examples">
                <LayoutGrid />
                Examples
              </a>
              <button type="button" className="btn btn-primary" onClick={create}>
                <Plus />
                New pipeline
              </button>
            </>
          )}
        </div>
      </div>
      <Inbox />
      {firstVisit ? (
        <Welcome mayAdd={mayAdd} />
      ) : (
        <>
          <FilterBar filters={filters} tagUses={tagUses} onChange={filter} />
          <div className="card" aria-busy={loading}>
            {error && <LoadFailure what="The pipelines" error={error} onRetry={reload} />}
            {!data && !error && <p className="empty-state muted">Loading…</p>}
            {data?.count === 0 && (
              <div className="empty-state">
                <h2>No pipeline matches</h2>
                <p className="muted">Try other words or fewer filters, or look in the trash.</p>
                <button type="button" className="btn" onClick={() => filter(UNFILTERED)}>
                  Clear filters
                </button>
              </div>
            )}
            {!!data?.count && (
              <PipelineTable
                rows={data.results}
                filters={filters}
                onFilter={filter}
                reload={reload}
              />
            )}
          </div>
        </>
      )}
      {!!data?.count && (
        <Pager count={data.count} page={data.page} onTurn={(page) => filter({ page })} />
      )}
      <FileDrop label="Drop files of pipelines to import them" onDrop={receive} />
    </div>
  );
}
