/** How one run is kept up to date. */

import { ApiError, api } from "../api";
import type { PipelineDocument } from "../model/types";
import { isFinished, withEarlierSteps } from "./status";
import type { Run } from "./types";
import type { Source } from "./watch";

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

const returnsIn = ({ steps }: Run) => steps.filter((step) => step.went_back_to).length;

export function runSource(pipelineId: string, runId: string): Source<Run> {
  const missing = () => new ApiError(404, { detail: "This pipeline has no such run." });

  async function load(signal: AbortSignal, previous?: Run): Promise<Run> {
    if (!UUID.test(runId)) throw missing();
    const steps = previous?.steps ?? [];
    const query = { from_step: (steps.find((step) => !isFinished(step)) ?? steps.at(-1))?.number };
    const run = await api.get<Run>(`runs/${runId}`, { query, signal }).catch((error) => {
      throw error instanceof ApiError && error.status === 404 ? missing() : error;
    });
    if (run.pipeline_id !== pipelineId) throw missing();
    const merged = withEarlierSteps(run, previous);
    // Going back is the one thing that changes finished steps: it marks them as forgotten.
    return previous && returnsIn(merged) > returnsIn(previous) ? load(signal) : merged;
  }

  return { pollMs: 3000, restMs: 120, isFinal: isFinished, load };
}

/** The run with the document that it runs, which is fetched once. */
export function withDocument(
  source: Source<Run>,
): Source<{ run: Run; document: PipelineDocument }> {
  return {
    ...source,
    isFinal: ({ run }) => isFinished(run),
    async load(signal, previous) {
      const run = await source.load(signal, previous?.run);
      const document =
        previous?.document ??
        (await api.get<PipelineDocument>(`runs/${run.id}/document`, { signal }));
      return { run, document };
    },
  };
}
