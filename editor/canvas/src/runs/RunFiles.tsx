import { Download } from "lucide-react";
import { useMemo, useState } from "react";
import { api, type Page } from "../api";
import { useLive } from "./news";
import { formatSize, isFinished } from "./status";
import type { Run, RunFile } from "./types";

const FEW = 10;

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
export function RunFiles({ run }: { run: Run }) {
  const [size, setSize] = useState(FEW);
  const [id, finished] = [run.id, isFinished(run)];
  const source = useMemo(
    () => ({
      pollMs: 5000,
      restMs: 2000,
      isFinal: () => finished,
      load: (signal: AbortSignal) => listFiles(id, size, signal),
    }),
    [id, finished, size],
  );
  const { data: files = [], error } = useLive(source, id);
  if (!files.length && !(error && finished)) return null;
  return (
    <section className="run-files" aria-label="Files">
      <h4>Files</h4>
      {error && <p className="muted">They cannot be listed at the moment. {error}</p>}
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
