import { useReactFlow, useReactFlowStoreApi } from "@xyflow/react";
import { memo, type PointerEvent, useEffect, useMemo, useRef } from "react";
import { type Box, boundsOf, centreOf, grown } from "../layout/geometry";
import { viewOf } from "./camera";
import { paint, useColors } from "./paint";
import type { Marks, Scene } from "./scene";

const WIDTH = 168;
const HEIGHT = 104;
const MAX_ZOOM = 0.12;
const SETTLE_MS = 120;

function areaAround(bounds: Box): Box {
  const padded = grown(bounds, Math.max(bounds.width, bounds.height) * 0.08);
  const zoom = Math.min(WIDTH / padded.width, HEIGHT / padded.height, MAX_ZOOM);
  const [width, height] = [WIDTH / zoom, HEIGHT / zoom];
  const { x, y } = centreOf(bounds);
  return { x: x - width / 2, y: y - height / 2, width, height };
}

/** React Flow's own knows only the nodes in view, and draws an element for each. */
export const Minimap = memo(function Minimap({ scene, marks }: { scene: Scene; marks: Marks }) {
  const flow = useReactFlow();
  const { viewportStore } = useReactFlowStoreApi();
  const colors = useColors();
  const canvas = useRef<HTMLCanvasElement>(null);
  const lens = useRef<HTMLDivElement>(null);
  const area = useMemo(() => {
    const bounds = boundsOf(scene.positions.values());
    return bounds && areaAround(bounds);
  }, [scene]);

  useEffect(() => {
    const timer = setTimeout(() => {
      if (!area || !canvas.current) return;
      const withEdges = scene.draft.edges.size < 300;
      paint(canvas.current, {
        scene,
        marks,
        colors: colors(),
        area,
        zoom: WIDTH / area.width,
        withEdges,
      });
    }, SETTLE_MS);
    return () => clearTimeout(timer);
  }, [scene, marks, colors, area]);

  useEffect(() => {
    if (!area) return;
    const zoom = WIDTH / area.width;
    const follow = () => {
      const view = viewOf(viewportStore.getState());
      Object.assign(lens.current?.style ?? {}, {
        transform: `translate(${(view.x - area.x) * zoom}px, ${(view.y - area.y) * zoom}px)`,
        width: `${view.width * zoom}px`,
        height: `${view.height * zoom}px`,
      });
    };
    follow();
    return viewportStore.subscribe(follow);
  }, [viewportStore, area]);

  function steer(event: PointerEvent<HTMLElement>) {
    if (!area || event.buttons !== 1) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    const { left, top } = event.currentTarget.getBoundingClientRect();
    const x = area.x + ((event.clientX - left) / WIDTH) * area.width;
    const y = area.y + ((event.clientY - top) / HEIGHT) * area.height;
    void flow.setCenter(x, y, { zoom: flow.getZoom() });
  }

  if (!area) return null;
  return (
    <div
      className="minimap card"
      role="img"
      aria-label="Minimap"
      style={{ width: WIDTH, height: HEIGHT }}
      onPointerDown={steer}
      onPointerMove={steer}
    >
      <canvas ref={canvas} />
      <div ref={lens} className="minimap-lens" />
    </div>
  );
});
