import { type DependencyList, useCallback, useEffect, useState } from "react";
import { errorMessage } from "./client";

export interface RequestState<T> {
  /** The last answer, which stays while the next one loads so that nothing flickers. */
  data?: T;
  error?: string;
  loading: boolean;
}

/**
 * Loads whenever `inputs` change, after `delay` ms of quiet; an overtaken request is abandoned.
 * With `load` null there is nothing to ask, and no data.
 */
export function useRequest<T>(
  load: ((signal: AbortSignal) => Promise<T>) | null,
  inputs: DependencyList,
  delay = 0,
): RequestState<T> & { reload: () => void } {
  const [state, setState] = useState<RequestState<T>>({ loading: load !== null });
  const [attempt, setAttempt] = useState(0);

  // biome-ignore lint/correctness/useExhaustiveDependencies: the caller lists what `load` reads
  useEffect(() => {
    if (!load) return setState({ loading: false });
    const overtaken = new AbortController();
    const settle = (next: RequestState<T>) => overtaken.signal.aborted || setState(next);
    setState(({ data }) => ({ data, loading: true }));
    const timer = setTimeout(() => {
      load(overtaken.signal).then(
        (data) => settle({ data, loading: false }),
        (error) => settle({ error: errorMessage(error), loading: false }),
      );
    }, delay);
    return () => {
      clearTimeout(timer);
      overtaken.abort();
    };
  }, [...inputs, load === null, attempt]);

  const reload = useCallback(() => setAttempt((count) => count + 1), []);
  return { ...state, reload };
}
