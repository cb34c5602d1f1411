import { useCallback, useEffect, useRef, useState } from "react";
import { type Source, type Watch, type Watched, watch } from "./watch";

/** Watches `source`, which should be memoised, for as long as the component is mounted. */
export function useWatch<T>(source: Source<T> | null): Watched<T> & { refresh: () => void } {
  const [state, setState] = useState<Watched<T>>({});
  const current = useRef<Watch>(null);
  const refresh = useCallback(() => current.current?.refresh(), []);

  useEffect(() => {
    if (!source) return;
    const watching = watch(source, setState);
    current.current = watching;
    // The timers of a hidden tab run late.
    const catchUp = () => document.hidden || watching.refresh();
    document.addEventListener("visibilitychange", catchUp);
    return () => {
      document.removeEventListener("visibilitychange", catchUp);
      watching.stop();
    };
  }, [source]);

  return { ...state, refresh };
}
