import { ApiError, errorMessage } from "../api";

export interface Watched<T> {
  /** The last answer, which stays through an outage. */
  data?: T;
  error?: string;
}

export interface Source<T> {
  load(signal: AbortSignal, previous: T | undefined): Promise<T>;
  /** News can be lost, so it is also asked for this often. */
  pollMs: number;
  /** The least time between two requests, however much news there is. */
  restMs: number;
  /** True when it can never change again. */
  isFinal?(data: T): boolean;
}

export interface Watch {
  refresh(): void;
  stop(): void;
}

const GIVE_UP_MS = 60_000;

/** Keeps a copy of something on the server fresh, with one request at a time. */
export function watch<T>(source: Source<T>, report: (state: Watched<T>) => void): Watch {
  const stopped = new AbortController();
  let data: T | undefined;
  let timer: ReturnType<typeof setTimeout>;
  let busy = false;
  let stale = false;

  async function refresh() {
    stale = busy;
    if (busy || stopped.signal.aborted) return;
    busy = true;
    clearTimeout(timer);
    let error: unknown;
    try {
      const signal = AbortSignal.any([stopped.signal, AbortSignal.timeout(GIVE_UP_MS)]);
      data = await source.load(signal, data);
    } catch (failure) {
      error = failure;
    }
    if (stopped.signal.aborted) return;
    report({ data, error: error ? errorMessage(error) : undefined });
    const gone = error instanceof ApiError && error.status === 404;
    if (gone || (data && source.isFinal?.(data))) return stop();
    timer = setTimeout(rested, source.restMs);
  }

  function rested() {
    busy = false;
    if (stale) void refresh();
    else timer = setTimeout(refresh, source.pollMs);
  }

  function stop() {
    stopped.abort();
    clearTimeout(timer);
  }

  void refresh();
  return { refresh, stop };
}
