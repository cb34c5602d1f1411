import { useReactFlowStoreApi } from "@xyflow/react";
import { useEffect } from "react";

const MOVED_BY_A_PAN = ".react-flow__viewport, .minimap-lens";
const REST_MS = 400;
const NEVER_MS = 1e9;

/**
 * Has the browser slide what it has already painted while the canvas pans. Only then: a zoom would
 * stretch those pixels, and text at rest should be sharp.
 */
export function usePanning(enabled: boolean): void {
  const { viewportStore } = useReactFlowStoreApi();

  useEffect(() => {
    if (!enabled) return;
    let rest: ReturnType<typeof setTimeout> | undefined;
    let hints: Animation[] | undefined;
    const stop = () => {
      for (const hint of hints ?? []) hint.cancel();
      hints = undefined;
    };
    return viewportStore.subscribe(({ transform }, before) => {
      if (transform === before.transform) return;
      clearTimeout(rest);
      if (transform[2] !== before.transform[2]) return stop();
      hints ??= Array.from(document.querySelectorAll<HTMLElement>(MOVED_BY_A_PAN), expectMovement);
      rest = setTimeout(stop, REST_MS);
    });
  }, [viewportStore, enabled]);
}

/**
 * An animation that never starts. It acts like `will-change`, but with that alone Chromium sorts
 * every step into layers again at each move, which takes over half of a frame.
 */
function expectMovement(element: HTMLElement): Animation {
  // Chromium paints at the animation's largest scale, so it must hold the present one.
  const { transform } = element.style;
  return element.animate({ transform: [transform, transform] }, { delay: NEVER_MS, duration: 1 });
}
