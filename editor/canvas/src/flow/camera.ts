import {
  type Transform,
  useReactFlow,
  useReactFlowStoreApi,
  useViewportStore,
} from "@xyflow/react";
import { type RefObject, useEffect, useLayoutEffect, useMemo, useState } from "react";
import { drawnBounds } from "../annotations/folding";
import { useEditor, useEditorState } from "../editor/context";
import type { Camera, Editor } from "../editor/editor";
import { INSPECTOR, soleStep } from "../editor/state";
import {
  type Box,
  centreOf,
  contains,
  grown,
  type Size,
  STEP_HEIGHT,
  shifted,
} from "../layout/geometry";
import { CONTROLS_HEIGHT, FIT_PADDING, MINIMAP_CORNER } from "../layout/room";
import type { Point } from "../model/types";
import { routerFor } from "./router";

export const MIN_ZOOM = 0.002;
export const MAX_ZOOM = 2;
/** In screen pixels: the room left around what is revealed, and drawn beyond what is in view. */
const PADDING = 48;
const OVERSCAN = 280;
/** A pipeline that would have to be smaller than this to fit opens at its start instead. */
const READABLE_ZOOM = 0.35;
/** One that would have to be smaller than this opens with the inspector closed. */
const ROOMY_ZOOM = 0.8;

interface Screen {
  transform: Transform;
  width: number;
  height: number;
}

export function viewOf({ transform: [x, y, zoom], width, height }: Screen): Box {
  return { x: -x / zoom, y: -y / zoom, width: width / zoom, height: height / zoom };
}

/** The part of the screen in which the bounds come out largest: above the minimap, or beside it. */
function roomFor(bounds: Box, { width, height }: Size): Box & { zoom: number } {
  const [above, beside] = [
    { x: 0, y: 0, width, height: height - MINIMAP_CORNER.height },
    { x: 0, y: 0, width: width - MINIMAP_CORNER.width, height: height - CONTROLS_HEIGHT },
  ].map((free) => {
    const room = grown(free, -FIT_PADDING);
    const zoom = Math.min(room.width / bounds.width, room.height / bounds.height);
    return { ...room, zoom: Math.max(MIN_ZOOM, zoom) };
  }) as [Box & { zoom: number }, Box & { zoom: number }];
  return above.zoom >= Math.min(1, beside.zoom) ? above : beside;
}

const zoomToFit = (bounds: Box, screen: Size) => roomFor(bounds, screen).zoom;

const isCramped = ({ state }: Editor, bounds: Box, screen: Size) =>
  state.panel === INSPECTOR && !soleStep(state) && zoomToFit(bounds, screen) < ROOMY_ZOOM;

/** How far a span of the view must slide to hold a shorter one. */
const slide = (from: number, length: number, start: number, span: number) =>
  Math.min(start - from, 0) || Math.max(start + span - from - length, 0);

type FlowApi = ReturnType<typeof useReactFlow>;

class FlowCamera implements Camera {
  /** The transform that last showed the whole pipeline. */
  private whole = "";

  constructor(
    private readonly editor: Editor,
    private readonly flow: FlowApi,
    private readonly screen: () => Screen,
    private readonly mouse: RefObject<Point | null>,
  ) {}

  view = () => viewOf(this.screen());
  zoom = () => this.screen().transform[2];
  pointer = () => this.mouse.current && this.flow.screenToFlowPosition(this.mouse.current);

  zoomBy(factor: number): void {
    void this.flow.zoomTo(Math.min(MAX_ZOOM, Math.max(MIN_ZOOM, this.zoom() * factor)));
  }

  fit(ids?: Iterable<string>): void {
    const wanted = ids && new Set(ids);
    const cards = this.bounds(wanted);
    if (!cards) return;
    const { draft, positions } = this.editor.state.folded;
    const bounds = routerFor(draft, positions).extentAround(cards, wanted);
    const { width, height } = this.screen();
    const room = roomFor(bounds, this.screen());
    const zoom = Math.min(1, room.zoom);
    // In the middle of the screen, or as near to it as the room allows.
    const [across, down] = [bounds.width * zoom, bounds.height * zoom];
    const x = Math.min((width - across) / 2, room.x + room.width - across) - bounds.x * zoom;
    const y = Math.min((height - down) / 2, room.y + room.height - down) - bounds.y * zoom;
    void this.flow.setViewport({ x, y, zoom });
    if (!ids) this.whole = this.screen().transform.join();
  }

  reveal(ids: Iterable<string>): void {
    const wanted = [...ids];
    const bounds = this.bounds(wanted);
    if (!bounds) return;
    if (this.zoom() < READABLE_ZOOM || zoomToFit(bounds, this.screen()) < this.zoom())
      this.fit(wanted);
    else this.slideTo(bounds);
  }

  /** Frames the pipeline. False when it has first closed the inspector to make room. */
  open(): boolean {
    const { shown } = this.editor.state;
    const bounds = this.bounds();
    const entry = shown.stepOrder.find((id) => !shown.incoming.get(id)?.length);
    const start = this.bounds([entry ?? shown.stepOrder[0] ?? ""]);
    if (!bounds || !start) return true;
    if (isCramped(this.editor, bounds, this.screen())) {
      this.editor.openPanel(null);
      return false;
    }
    if (zoomToFit(bounds, this.screen()) < READABLE_ZOOM) {
      const above = Math.min(
        start.y - bounds.y + PADDING,
        (this.screen().height - STEP_HEIGHT) / 2,
      );
      void this.flow.setViewport({ x: PADDING - start.x, y: above - start.y, zoom: 1 });
    } else {
      this.fit();
    }
    return true;
  }

  /** The inspector must not cover the step that it is about, nor another panel the pipeline. */
  makeWay(): void {
    const { state } = this.editor;
    const step = state.panel === INSPECTOR && soleStep(state);
    const bounds = step && this.bounds([step.id]);
    if (bounds) this.slideTo(bounds);
    else if (this.whole === this.screen().transform.join()) this.fit();
  }

  private slideTo(bounds: Box): void {
    const view = grown(this.view(), -PADDING / 2 / this.zoom());
    const dx = slide(view.x, view.width, bounds.x, bounds.width);
    const dy = slide(view.y, view.height, bounds.y, bounds.height);
    const far = Math.abs(dx) > view.width / 2 || Math.abs(dy) > view.height / 2;
    if (dx || dy)
      this.centre(far ? centreOf(bounds) : shifted(centreOf(view), { x: dx, y: dy }), this.zoom());
  }

  private centre({ x, y }: Point, zoom: number): void {
    void this.flow.setCenter(x, y, { zoom });
  }

  private bounds(ids?: Iterable<string>): Box | null {
    return drawnBounds(this.editor.state.folded, ids);
  }
}

/** Spares `open` drawing the inspector only to close it, if even the whole window is too small. */
export function makeRoomOnLoad(editor: Editor): void {
  const stop = editor.store.subscribe(({ loaded }) => {
    if (!loaded) return;
    stop();
    const bounds = drawnBounds(editor.state.folded);
    if (bounds && isCramped(editor, bounds, { width: innerWidth, height: innerHeight }))
      editor.openPanel(null);
  });
}

/** Gives the editor its camera and frames the pipeline. True once that is done. */
export function useCamera(mouse: RefObject<Point | null>): boolean {
  const editor = useEditor();
  const flow = useReactFlow();
  const { viewportStore } = useReactFlowStoreApi();
  const size = useViewportStore(({ width, height }) => width * height);
  const placed = useEditorState(({ shown, positions }) => positions.size === shown.steps.size);
  const [framed, setFramed] = useState(false);
  const camera = useMemo(
    () => new FlowCamera(editor, flow, viewportStore.getState, mouse),
    [editor, flow, viewportStore, mouse],
  );

  // Layout effects, here and for the coverage, so that no empty canvas is painted first.
  useLayoutEffect(() => {
    if (!size || !flow.viewportInitialized) return;
    editor.camera = camera;
    if (!framed && placed) setFramed(camera.open());
  }, [editor, flow, camera, size, placed, framed]);

  useEffect(
    () =>
      viewportStore.subscribe(({ width, height }, before) => {
        // A phone's panel opens below. The line or two that a verdict takes must move nothing.
        const isUnderBanner = height !== before.height && editor.state.overlay?.banner;
        if (width !== before.width || height < 0.75 * before.height || isUnderBanner)
          camera.makeWay();
      }),
    [editor, viewportStore, camera],
  );

  useEffect(
    () =>
      editor.store.subscribe(({ panel }, before) => {
        if (before.panel === INSPECTOR && panel && panel !== INSPECTOR) camera.makeWay();
      }),
    [editor, camera],
  );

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

  useLayoutEffect(() => {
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
