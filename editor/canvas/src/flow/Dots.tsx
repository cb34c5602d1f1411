import { ViewportPortal } from "@xyflow/react";
import { memo } from "react";
import type { Coverage } from "./camera";

const GAP = 24;
const VISIBLE_ZOOM = 0.4;

/** React Flow's own background is painted anew at each move of a pan. These move with the steps. */
export const Dots = memo(function Dots({ area, zoom }: Coverage) {
  if (zoom < VISIBLE_ZOOM) return null;
  const style = {
    left: Math.floor(area.x / GAP) * GAP,
    top: Math.floor(area.y / GAP) * GAP,
    width: area.width + GAP,
    height: area.height + GAP,
    backgroundSize: `${GAP}px ${GAP}px`,
  };
  return (
    <ViewportPortal>
      <div className="dots" style={style} />
    </ViewportPortal>
  );
});
