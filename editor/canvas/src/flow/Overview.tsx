import { ViewportPortal } from "@xyflow/react";
import { memo, useCallback, useMemo } from "react";
import { type Box, boundsOf, COLUMN, grown } from "../layout/geometry";
import { type Picture, paint, useColors } from "./paint";
import type { Scene } from "./scene";

/** In screen pixels. */
const OUTLINE = 4;

/** The whole pipeline if that is no larger than `covered`, as then no pan needs a new picture. */
function usePaintedArea(scene: Scene, covered: Box, zoom: number): Box {
  const whole = useMemo(() => {
    const bounds = boundsOf(scene.positions.values());
    // An edge that runs backwards swings out beyond its steps, by less than a column.
    return bounds && grown(bounds, COLUMN + OUTLINE / zoom);
  }, [scene, zoom]);
  return whole && whole.width <= covered.width && whole.height <= covered.height ? whole : covered;
}

/**
 * Stands in for the elements when too many are in view. It sits inside React Flow's viewport,
 * so a pan moves the bitmap and paints nothing until the view leaves what is painted.
 */
export const Overview = memo(function Overview({
  scene,
  marks,
  area: covered,
  zoom,
  selected,
}: Omit<Picture, "colors" | "withEdges">) {
  const colors = useColors();
  const area = usePaintedArea(scene, covered, zoom);
  const draw = useCallback(
    (canvas: HTMLCanvasElement | null) => {
      if (canvas) paint(canvas, { scene, marks, colors, area, zoom, selected, withEdges: true });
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
