import { RotateCcw } from "lucide-react";
import { api, can, useRequest } from "../api";
import { BackToList, LoadFailure, showFailure } from "../list/parts";
import { TimeAgo } from "../ui";
import { restore, type Trashed } from "./requests";

const reloadPage = () => location.reload();

/** What a pipeline's address shows while it is in the trash. Restoring goes on to that address. */
export function TrashedPipeline({ id }: { id: string }) {
  const { data, error } = useRequest((signal) => api.get<Trashed>(`trash/${id}`, { signal }), [id]);
  const mayRestore = can("pipelines.delete_pipeline");
  if (error) return <LoadFailure what="The pipeline" error={error} onRetry={reloadPage} />;
  return (
    data && (
      <div className="card empty-state">
        <h1>“{data.name}” is in the trash</h1>
        <p className="muted">
          It was moved there <TimeAgo at={data.trashed_at} />
          {data.trashed_by && ` by ${data.trashed_by}`}. {mayRestore ? "You" : "A designer"} can
          restore it, with its versions, runs and triggers.
        </p>
        <div className="cluster">
          <BackToList />
          {mayRestore && (
            <button
              type="button"
              className="btn btn-primary"
              onClick={() => restore(id).then(reloadPage, showFailure)}
            >
              <RotateCcw />
              Restore
            </button>
          )}
        </div>
      </div>
    )
  );
}
