import { RotateCcw } from "lucide-react";
import { useState } from "react";
import { can, useRequest } from "../api";
import { loadPage, Pager } from "../list/Pager";
import { BackToList, following, LoadFailure } from "../list/parts";
import { TimeAgo } from "../ui";
import { deleteForGood, restoreAndOffer } from "./actions";
import type { Trashed } from "./requests";

export function TrashPage() {
  const [page, setPage] = useState(1);
  const { data, error, loading, reload } = useRequest(
    (signal) => loadPage<Trashed>("trash", { page }, signal),
    [page],
  );
  const follow = following(reload);
  return (
    <div className="stack">
      <div className="page-heading">
        <div>
          <h1>Trash</h1>
          <p className="muted">
            Nothing here runs. A pipeline keeps its versions, runs and triggers until someone
            deletes it for good.
          </p>
        </div>
        <BackToList />
      </div>
      <div className="card" aria-busy={loading}>
        {error && <LoadFailure what="The trash" error={error} onRetry={reload} />}
        {data?.count === 0 && (
          <div className="empty-state">
            <h2>The trash is empty</h2>
          </div>
        )}
        {!!data?.count && (
          <ul className="trashed">
            {data.results.map((row) => (
              <li key={row.id}>
                <div className="truncate">
                  <p className="pipeline-name truncate">{row.name}</p>
                  <p className="muted">
                    Moved here <TimeAgo at={row.trashed_at} />
                    {row.trashed_by && ` by ${row.trashed_by}`}
                  </p>
                </div>
                {can("pipelines.delete_pipeline") && (
                  <div className="cluster">
                    <button
                      type="button"
                      className="btn btn-small"
                      aria-label={`Restore ${row.name}`}
                      onClick={() => follow(restoreAndOffer(row))}
                    >
                      <RotateCcw />
                      Restore
                    </button>
                    <button
                      type="button"
                      className="btn btn-small btn-ghost"
                      aria-label={`Delete for good: ${row.name}`}
                      onClick={() => follow(deleteForGood(row))}
                    >
                      Delete for good…
                    </button>
                  </div>
                )}
              </li>
            ))}
          </ul>
        )}
      </div>
      {!!data?.count && <Pager count={data.count} page={data.page} onTurn={setPage} />}
    </div>
  );
}
