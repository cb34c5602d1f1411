import { ChevronLeft, ChevronRight, Play } from "lucide-react";
import { useMemo, useState } from "react";
import { api, type Page } from "../api";
import { CommandButton } from "../commands/CommandButton";
import { useEditor, useEditorState } from "../editor/context";
import { counted } from "../model/vocabulary";
import { Failure } from "../panels/parts";
import { TimeAgo } from "../ui";
import { useLive } from "./news";
import { Elapsed, Facts, Spent, StatusBadge } from "./parts";
import { mayRun } from "./requests";
import { startRun } from "./starting";
import { openRun } from "./state";
import { originOf, STATUS_MARKS, statusMark } from "./status";
import { previewOf } from "./text";
import type { RunSummary } from "./types";
import type { Source } from "./watch";

const PAGE_SIZE = 25;

interface Filter {
  status: string;
  page: number;
}

function sourceOf(pipelineId: string, wanted: Filter): Source<Page<RunSummary>> {
  const query = { ...wanted, page_size: PAGE_SIZE };
  const load = (signal: AbortSignal) =>
    api.get<Page<RunSummary>>(`pipelines/${pipelineId}/runs`, { query, signal });
  return { pollMs: 10_000, restMs: 400, load };
}

export function RunHistory() {
  const { pipelineId } = useEditor();
  const [filter, show] = useState<Filter>({ status: "", page: 1 });
  const { status, page } = filter;
  const { data, error } = useLive(
    useMemo(() => sourceOf(pipelineId, filter), [pipelineId, filter]),
  );

  if (data?.count === 0 && !status) return <NoRuns />;
  return (
    <section aria-label="Run history">
      <div className="run-heading">
        <p className="muted">{data ? counted(data.count, "run") : "Loading…"}</p>
        <select
          className="input run-filter"
          aria-label="Show runs by status"
          value={status}
          onChange={({ target }) => show({ status: target.value, page: 1 })}
        >
          <option value="">Any status</option>
          {Object.entries(STATUS_MARKS).map(([value, { label }]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      </div>
      <Failure error={error} reload={() => show({ status, page: 1 })} />
      {!!data?.count && (
        <ol className="rows" aria-label="Runs">
          {data.results.map((run) => (
            <RunRow key={run.id} run={run} />
          ))}
        </ol>
      )}
      {(data?.previous || data?.next) && (
        <div className="run-heading">
          <button
            type="button"
            className="btn btn-small"
            aria-disabled={page === 1}
            onClick={() => page > 1 && show({ status, page: page - 1 })}
          >
            <ChevronLeft />
            Newer
          </button>
          <button
            type="button"
            className="btn btn-small"
            aria-disabled={page * PAGE_SIZE >= data.count}
            onClick={() => page * PAGE_SIZE < data.count && show({ status, page: page + 1 })}
          >
            Older
            <ChevronRight />
          </button>
        </div>
      )}
    </section>
  );
}

function RunRow({ run }: { run: RunSummary }) {
  const editor = useEditor();
  const tried = useEditorState(({ draft }) => draft.steps.get(run.trial_step_id ?? "")?.name);
  return (
    <li>
      <button type="button" className="row-button" onClick={() => openRun(editor, run.id)}>
        <span className="run-heading">
          <strong>Run {run.number}</strong>
          {run.version === null && (
            <span className="badge run-origin">
              <span className="truncate">{tried ? `Trial of “${tried}”` : originOf(run)}</span>
            </span>
          )}
          <StatusBadge mark={statusMark(run)} />
        </span>
        {run.input_preview && (
          <span className="run-preview truncate">{previewOf(run.input_preview)}</span>
        )}
        <Facts>
          {run.version !== null && <span>{originOf(run)}</span>}
          {run.parent && <span>Called by “{run.parent.pipeline_name}”</span>}
          {run.started_by && <span>{run.started_by}</span>}
          <TimeAgo at={run.created_at} />
          {run.finished_at && <Elapsed of={run} />}
          <Spent by={run} />
        </Facts>
      </button>
    </li>
  );
}

function NoRuns() {
  return (
    <section className="runs-empty" aria-label="Run history">
      <span className="step-icon" data-tone="accent">
        <Play size={18} />
      </span>
      <h3>No runs yet</h3>
      <p className="muted">
        A run takes an input through the pipeline, and you watch it here, step by step.
      </p>
      {mayRun && <CommandButton command={startRun}>Start the first run</CommandButton>}
    </section>
  );
}
