import { ApiError, api, type Schema } from "../api";
import { counted } from "../model/vocabulary";
import { confirm } from "../ui";

export type Trashed = Schema<"TrashedPipeline">;
export type TrashedContents = Schema<"TrashedContents">;

/** The list's query parameter for a pipeline that its canvas has just moved to the trash. */
export const JUST_TRASHED = "trashed";

/** Asks first only if runs would be cancelled, which Undo cannot take back. Null if declined. */
export async function moveToTrash(id: string): Promise<Trashed | null> {
  const send = (cancel_runs: boolean) =>
    api.post<Trashed>(`pipelines/${id}/trash`, { cancel_runs });
  try {
    return await send(false);
  } catch (error) {
    if (!(error instanceof ApiError && "unfinished_runs" in error.body)) throw error;
    const confirmed = await confirm({
      title: `Cancel ${counted(Number(error.body.unfinished_runs), "run")}?`,
      message: `${error.message} Nothing runs in the trash, and a cancelled run stays cancelled if you restore the pipeline.`,
      confirmLabel: "Stop and move to trash",
      danger: true,
    });
    return confirmed ? send(true) : null;
  }
}

export const restore = (id: string) => api.post(`pipelines/${id}/restore`);
