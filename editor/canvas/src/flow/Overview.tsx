import { ViewportPortal } from "@xyflow/react";
import { memo, useCallback } from "react";
import { type Picture, paint, useColors } from "./paint";

/**
 * Stands in for the elements when too many are in view. It sits inside React Flow's viewport,
 * so a pan moves the bitmap and paints nothing until the view leaves what is painted.
 */
export const Overview = memo(function Overview({
  scene,
  marks,
  area,
  zoom,
  selected,
}: Omit<Picture, "colors" | "withEdges">) {
  const colors = useColors();
  const draw = useCallback(
    (canvas: HTMLCanvasElement | null) => {
      if (canvas)
        paint(canvas, { scene, marks, colors: colors(), area, zoom, selected, withEdges: true });
    },
    [scene, marks, colors, area, zoom, selected],
  );
  const style = {
    width: area.width * zoom,
    height: area.height * zoom,
    transform: `translate(${area.x}px, ${area.y}px) scale(${1 / zoom})`,
  };
  return (
    <ViewportPortal>
      <canvas ref={draw} className="overview" style={style} />
    </ViewportPortal>
  );
});
