import { ViewportPortal } from "@xyflow/react";
import { memo } from "react";
import type { Coverage } from "./camera";

const GAP = 24;
const VISIBLE_ZOOM = 0.4;
const BLOCK = 64 * GAP;

/** In whole blocks, with some to spare: when the dots' bounds change, everything is painted anew. */
function spanAround(start: number, length: number): [start: number, length: number] {
  const first = Math.floor(start / BLOCK - 0.5);
  const last = Math.ceil((start + length) / BLOCK + 0.5);
  return [first * BLOCK, (last - first) * BLOCK];
}

/**
 * React Flow's own background is painted anew at each move of a pan. These move with the steps.
 * Too far out for dots it is a plain sheet: with nothing under them, Chromium would give each of
 * hundreds of scattered notes and frames a layer of its own.
 */
export const Dots = memo(function Dots({ area, zoom }: Coverage) {
  const [left, width] = spanAround(area.x, area.width);
  const [top, height] = spanAround(area.y, area.height);
  const style = { left, top, width, height, backgroundSize: `${GAP}px ${GAP}px` };
  return (
    <ViewportPortal>
      <div className="dots" data-plain={zoom < VISIBLE_ZOOM || undefined} style={style} />
    </ViewportPortal>
  );
});
