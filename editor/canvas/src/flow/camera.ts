import {
  type Transform,
  useReactFlow,
  useReactFlowStoreApi,
  useViewportStore,
} from "@xyflow/react";
import { type RefObject, useEffect, useState } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { Camera } from "../editor/editor";
import { type Box, boundsOf, centreOf, contains, grown, STEP_HEIGHT } from "../layout/geometry";
import { pick } from "../model/draft";
import type { Point } from "../model/types";

export const MIN_ZOOM = 0.002;
export const MAX_ZOOM = 2;
/** In screen pixels: the room left around what is framed, and drawn beyond what is in view. */
const PADDING = 48;
const OVERSCAN = 280;
/** A pipeline that would have to be smaller than this to fit opens at its start instead. */
const READABLE_ZOOM = 0.35;

interface Screen {
  transform: Transform;
  width: number;
  height: number;
}

export function viewOf({ transform: [x, y, zoom], width, height }: Screen): Box {
  return { x: -x / zoom, y: -y / zoom, width: width / zoom, height: height / zoom };
}

function zoomToFit(bounds: Box, { width, height }: Screen): number {
  const zoom = Math.min(
    (width - 2 * PADDING) / bounds.width,
    (height - 2 * PADDING) / bounds.height,
  );
  return Math.max(MIN_ZOOM, zoom);
}

/** How far a span of the view must slide to hold a shorter one. */
const slide = (from: number, length: number, start: number, span: number) =>
  Math.min(start - from, 0) || Math.max(start + span - from - length, 0);

/** Gives the editor its camera and frames the pipeline. True once that is done. */
export function useCamera(mouse: RefObject<Point | null>): boolean {
  const editor = useEditor();
  const flow = useReactFlow();
  const { viewportStore } = useReactFlowStoreApi();
  const sized = useViewportStore((screen) => screen.width > 0) && flow.viewportInitialized;
  const placed = useEditorState(({ shown, positions }) => positions.size === shown.steps.size);
  const [framed, setFramed] = useState(false);

  useEffect(() => {
    if (!sized) return;
    const screen = () => viewportStore.getState();
    const boundsFor = (ids?: Iterable<string>) => {
      const { positions } = editor.state;
      return boundsOf(ids ? pick(positions, ids) : positions.values());
    };
    const centre = ({ x, y }: Point, zoom: number) => void flow.setCenter(x, y, { zoom });
    const camera: Camera = {
      view: () => viewOf(screen()),
      pointer: () => mouse.current && flow.screenToFlowPosition(mouse.current),
      zoom: flow.getZoom,
      zoomBy: (factor) =>
        void flow.zoomTo(Math.min(MAX_ZOOM, Math.max(MIN_ZOOM, flow.getZoom() * factor))),
      fit(ids) {
        const bounds = boundsFor(ids);
        if (bounds) centre(centreOf(bounds), Math.min(1, zoomToFit(bounds, screen())));
      },
      reveal(ids) {
        const wanted = [...ids];
        const bounds = boundsFor(wanted);
        if (!bounds) return;
        const zoom = flow.getZoom();
        if (zoom < READABLE_ZOOM || zoomToFit(bounds, screen()) < zoom) return camera.fit(wanted);
        const view = grown(camera.view(), -PADDING / zoom);
        const { x, y } = centreOf(view);
        const dx = slide(view.x, view.width, bounds.x, bounds.width);
        const dy = slide(view.y, view.height, bounds.y, bounds.height);
        const far = Math.abs(dx) > view.width / 2 || Math.abs(dy) > view.height / 2;
        centre(far ? centreOf(bounds) : { x: x + dx, y: y + dy }, zoom);
      },
    };
    editor.camera = camera;
    if (framed || !placed) return;
    const bounds = boundsFor();
    const start = boundsFor(editor.state.shown.stepOrder.slice(0, 1));
    if (bounds && start && zoomToFit(bounds, screen()) < READABLE_ZOOM) {
      const above = Math.min(start.y - bounds.y + PADDING, (screen().height - STEP_HEIGHT) / 2);
      void flow.setViewport({ x: PADDING - start.x, y: above - start.y, zoom: 1 });
    } else {
      camera.fit();
    }
    setFramed(true);
  }, [editor, flow, viewportStore, mouse, sized, placed, framed]);

  return framed;
}

export interface Coverage {
  area: Box;
  zoom: number;
}

/** A little more than is in view. It changes only when the view leaves it, not with each pan. */
export function useCoverage(enabled: boolean): Coverage | null {
  const { viewportStore } = useReactFlowStoreApi();
  const [coverage, setCoverage] = useState<Coverage | null>(null);

  useEffect(() => {
    if (!enabled) return;
    let current: Coverage | null = null;
    const follow = () => {
      const screen = viewportStore.getState();
      const view = viewOf(screen);
      const zoom = screen.transform[2];
      if (current && contains(current.area, view) && zoom < current.zoom * 1.3) return;
      current = { area: grown(view, OVERSCAN / zoom), zoom };
      setCoverage(current);
    };
    follow();
    return viewportStore.subscribe(follow);
  }, [viewportStore, enabled]);

  return coverage;
}
