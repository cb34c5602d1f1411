/** The address of a pipeline that was opened from a call, which also holds the way back. */

import { pipelinePath } from "../api/pipelines";

/** A call that was opened: its pipeline, its id, and the version in which it was seen. */
export interface Origin {
  pipeline: string;
  step: string;
  version?: number;
}

export interface Visit {
  /** Shown read-only in place of the draft. */
  version?: number;
  /** An older version, the changes since which are marked. */
  since?: number;
  /** Selected on arrival. */
  step?: string;
  /** Outermost first. */
  from: Origin[];
}

const numberIn = (text?: string | null) =>
  (/^\d{1,9}$/.test(text ?? "") && Number(text)) || undefined;

export function readVisit(search: string): Visit {
  const query = new URLSearchParams(search);
  const from = query.getAll("from").flatMap((text) => {
    const [, pipeline, step, version] = /^([\da-f-]{36})\.([\w-]+)(?:\.(\d+))?$/.exec(text) ?? [];
    return pipeline && step ? [{ pipeline, step, version: numberIn(version) }] : [];
  });
  const [version, since] = [numberIn(query.get("version")), numberIn(query.get("since"))];
  return { version, since, step: query.get("step") ?? undefined, from };
}

export function addressOf(pipelineId: string, { from, ...rest }: Visit): string {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries(rest)) if (value) query.set(key, String(value));
  for (const { pipeline, step, version } of from)
    query.append("from", [pipeline, step, version].filter(Boolean).join("."));
  return pipelinePath(encodeURIComponent(pipelineId)) + (query.size ? `?${query}` : "");
}
