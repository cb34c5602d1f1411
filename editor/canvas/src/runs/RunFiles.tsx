import { Download } from "lucide-react";
import { useState } from "react";
import { api, type Page, useRequest } from "../api";
import { Failure } from "../panels/parts";
import { formatSize } from "./status";
import type { Run, RunFile } from "./types";

const FEW = 10;
/** Quick steps should not each cause a walk of the folder. */
const QUIET_MS = 300;

/** Enough pages to hold `count` files, and to tell whether there are more. */
async function listFiles(runId: string, count: number, signal: AbortSignal) {
  const files: RunFile[] = [];
  for (let page = 1; files.length <= count; page++) {
    const { results, next } = await api.get<Page<RunFile>>(`runs/${runId}/files`, {
      query: { page },
      signal,
    });
    files.push(...results);
    if (!next) break;
  }
  return files;
}

/** What the run's steps have left in its folder. Draws nothing when it is empty. */
export function RunFiles({ run: { id, status, step_count } }: { run: Run }) {
  const [size, setSize] = useState(FEW);
  const {
    data: files = [],
    error,
    reload,
  } = useRequest((signal) => listFiles(id, size, signal), [id, status, step_count, size], QUIET_MS);
  if (!error && !files.length) return null;
  return (
    <section className="run-files" aria-label="Files">
      <h4>Files</h4>
      <Failure error={error} reload={reload} />
      <ul>
        {files.slice(0, size).map((file) => (
          <li key={file.path}>
            <a href={file.url} download title={file.path}>
              <Download size={14} />
              <span className="truncate">{file.path}</span>
              <span className="muted">{formatSize(file.size)}</span>
            </a>
          </li>
        ))}
      </ul>
      {files.length > size && (
        <button type="button" className="btn btn-small" onClick={() => setSize(size * 10)}>
          Show more
        </button>
      )}
    </section>
  );
}
