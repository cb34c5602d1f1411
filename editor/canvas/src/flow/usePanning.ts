import { useReactFlowStoreApi } from "@xyflow/react";
import { useEffect } from "react";
import { CANVAS_ID } from "../commands/focus";

const REST_MS = 400;

/**
 * Marks the canvas while it pans, so that the browser slides what it has already painted. Only
 * then: a zoom would stretch those pixels, and text at rest should be sharp.
 */
export function usePanning(): void {
  const { viewportStore } = useReactFlowStoreApi();

  useEffect(() => {
    let rest: ReturnType<typeof setTimeout> | undefined;
    const mark = (panning: boolean) =>
      document.getElementById(CANVAS_ID)?.toggleAttribute("data-panning", panning);
    return viewportStore.subscribe(({ transform }, before) => {
      if (transform === before.transform) return;
      mark(transform[2] === before.transform[2]);
      clearTimeout(rest);
      rest = setTimeout(mark, REST_MS, false);
    });
  }, [viewportStore]);
}
