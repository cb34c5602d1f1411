import { useViewportStore } from "@xyflow/react";

/**
 * How much a card shows. Further out it shows less, and its name larger: see flow.css. There are
 * only three levels, because each change has the browser lay out every card again.
 */
export const useDetail = () =>
  useViewportStore(({ transform: [, , zoom] }) =>
    zoom >= 0.8 ? "full" : zoom >= 0.62 ? "icon" : "name",
  );
