import { Plus, Search, Upload } from "lucide-react";
import { useEffect, useEffectEvent } from "react";
import { ApiError, api, can, errorMessage, type Page, useRequest } from "../api";
import type { PipelineRow } from "../model/types";
import { Inbox } from "../runs/Inbox";
import { chooseFiles, FileDrop, Toasts, toast } from "../ui";
import { create, importFiles } from "./actions";
import { PAGE_SIZE, Pager } from "./Pager";
import { PipelineTable } from "./PipelineTable";
import { STATES } from "./states";
import { type Filters, useFilters } from "./useFilters";
import { Welcome } from "./Welcome";

const TYPING_PAUSE_MS = 150;
const mayAdd = can("pipelines.add_pipeline");

/** The rows for these filters, with the filters that they answer. */
async function load(filters: Filters, signal: AbortSignal): Promise<Page<PipelineRow> & Filters> {
  try {
    const query = { ...filters, page_size: PAGE_SIZE };
    return { ...filters, ...(await api.get<Page<PipelineRow>>("pipelines", { query, signal })) };
  } catch (error) {
    const pageIsGone = error instanceof ApiError && error.status === 404 && filters.page > 1;
    if (pageIsGone) return load({ ...filters, page: 1 }, signal);
    throw error;
  }
}

export function PipelineList() {
  const [filters, filter] = useFilters();
  const { data, error, loading, reload } = useRequest(
    (signal) => load(filters, signal),
    [filters],
    filters.search ? TYPING_PAUSE_MS : 0,
  );

  function follow(action: Promise<void>) {
    action.catch((failure) => toast(errorMessage(failure), { tone: "fail" })).then(reload);
  }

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

  const firstVisit = data?.count === 0 && !data.search && !data.state;
  const actions = mayAdd && (
    <div className="cluster">
      <button
        type="button"
        className="btn"
        title="Choose JSON or YAML files. You can also drop or paste them on this page."
        onClick={() => chooseFiles(true).then(receive)}
      >
        <Upload />
        Import
      </button>
      <button type="button" className="btn btn-primary" onClick={create}>
        <Plus />
        New pipeline
      </button>
    </div>
  );

  return (
    <div className="stack">
      <div className="page-heading">
        <h1>Pipelines</h1>
        {!firstVisit && actions}
      </div>
      <Inbox />
      {!firstVisit && <FilterBar filters={filters} onChange={filter} />}
      <div className="card" aria-busy={loading}>
        {error && (
          <div className="empty-state" role="alert">
            <h2>The pipelines could not be loaded</h2>
            <p className="muted">{error}</p>
            <button type="button" className="btn" onClick={reload}>
              Try again
            </button>
          </div>
        )}
        {!data && !error && <p className="empty-state muted">Loading…</p>}
        {firstVisit && <Welcome actions={actions} />}
        {data?.count === 0 && !firstVisit && (
          <div className="empty-state">
            <h2>No pipeline matches</h2>
            <p className="muted">Try other words, or another state.</p>
            <button type="button" className="btn" onClick={() => filter({ search: "", state: "" })}>
              Clear filters
            </button>
          </div>
        )}
        {!!data?.count && <PipelineTable rows={data.results} follow={follow} />}
      </div>
      {!!data?.count && (
        <Pager count={data.count} page={data.page} onTurn={(page) => filter({ page })} />
      )}
      <FileDrop label="Drop JSON or YAML files to import them" onDrop={receive} />
      <Toasts />
    </div>
  );
}

interface FilterBarProps {
  filters: Filters;
  onChange: (changes: Partial<Filters>) => void;
}

function FilterBar({ filters, onChange }: FilterBarProps) {
  const choices = Object.entries({ "": { label: "All", meaning: undefined }, ...STATES });
  return (
    <search className="list-filters">
      <label className="list-search">
        <Search size={16} />
        <input
          className="input"
          type="search"
          aria-label="Search pipelines"
          placeholder="Search pipelines"
          value={filters.search}
          onChange={(event) => onChange({ search: event.target.value })}
        />
      </label>
      <fieldset className="segmented" aria-label="State">
        {choices.map(([state, { label, meaning }]) => (
          <button
            key={state}
            type="button"
            title={meaning}
            aria-pressed={filters.state === state}
            onClick={() => onChange({ state })}
          >
            {label}
          </button>
        ))}
      </fieldset>
    </search>
  );
}
