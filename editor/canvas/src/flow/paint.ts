/** The cheap drawing: plain shapes on a bitmap, for the minimap and for crowded views. */

import { useMemo, useSyncExternalStore } from "react";
import type { Tone } from "../editor/state";
import { type Box, STEP_HEIGHT, STEP_WIDTH } from "../layout/geometry";
import type { Point, Step } from "../model/types";
import { ALL_STEP_TYPES } from "../model/vocabulary";
import { resolveColor, useTheme } from "../ui";
import { routeOf } from "./route";
import { edgesIn, type Marks, type Scene, stepsIn } from "./scene";

const TOKENS = {
  ...Object.fromEntries(ALL_STEP_TYPES.map((type) => [type, `--step-${type}`])),
  success: "--color-pass",
  danger: "--color-fail",
  warning: "--color-warning",
  info: "--color-info",
  neutral: "--color-muted",
  edge: "--color-edge",
  accent: "--color-accent",
  surface: "--color-surface",
};

export type Colors = Record<Step["step_type"] | Tone | "edge" | "accent" | "surface", string>;

const systemDark = () => matchMedia("(prefers-color-scheme: dark)");

function watchSystemTheme(changed: () => void) {
  const query = systemDark();
  query.addEventListener("change", changed);
  return () => query.removeEventListener("change", changed);
}

export function useColors(): Colors {
  const theme = useTheme();
  const dark = useSyncExternalStore(watchSystemTheme, () => systemDark().matches);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the tokens resolve anew under each theme
  return useMemo(() => {
    const entries = Object.entries(TOKENS).map(([name, token]) => [name, resolveColor(token)]);
    return Object.fromEntries(entries) as Colors;
  }, [theme, dark]);
}

export interface Picture {
  scene: Scene;
  marks: Marks;
  colors: Colors;
  area: Box;
  /** Screen pixels to a unit of the canvas. */
  zoom: number;
  selected?: ReadonlySet<string>;
  withEdges: boolean;
}

const LEGIBLE_ZOOM = 0.35;
/** Browsers refuse bitmaps much larger than this on a side. */
const MAX_SIDE = 4096;

export function paint(canvas: HTMLCanvasElement, picture: Picture): void {
  const { area, zoom } = picture;
  const scale = Math.min(zoom * devicePixelRatio, MAX_SIDE / Math.max(area.width, area.height));
  canvas.width = Math.ceil(area.width * scale);
  canvas.height = Math.ceil(area.height * scale);
  const context = canvas.getContext("2d");
  if (!context) return;
  context.setTransform(scale, 0, 0, scale, -area.x * scale, -area.y * scale);
  // Up to one device pixel wide, a line is a hairline, which is far cheaper to draw.
  context.lineWidth = 1 / scale;
  if (picture.withEdges) paintEdges(context, picture);
  paintSteps(context, picture);
}

function paintEdges(context: CanvasRenderingContext2D, { scene, marks, colors, area }: Picture) {
  const byTone = Map.groupBy(edgesIn(scene, area), (edge) => marks.edges.get(edge.id)?.tone);
  for (const [tone, edges] of byTone) {
    context.strokeStyle = colors[tone ?? "edge"];
    context.globalAlpha = tone ? 1 : marks.dim ? 0.15 : 0.55;
    context.beginPath();
    for (const { source_step_id, target_step_id, condition } of edges) {
      const source = scene.positions.get(source_step_id) as Point;
      const target = scene.positions.get(target_step_id) as Point;
      const [start, , , end] = routeOf(source, target, condition);
      context.moveTo(start.x, start.y);
      context.lineTo(end.x, end.y);
    }
    context.stroke();
  }
}

function paintSteps(context: CanvasRenderingContext2D, picture: Picture) {
  const { scene, marks, colors, area, zoom, selected } = picture;
  const [width, height] = [Math.max(STEP_WIDTH, 1 / zoom), Math.max(STEP_HEIGHT, 1 / zoom)];
  const ring = 2 / zoom;
  context.font = `600 20px ${getComputedStyle(document.body).fontFamily}`;
  context.textBaseline = "middle";
  for (const id of stepsIn(scene, area)) {
    const step = scene.draft.steps.get(id) as Step;
    const { x, y } = scene.positions.get(id) as Point;
    const outline = selected?.has(id) ? "accent" : marks.steps.get(id)?.tone;
    context.globalAlpha = outline ? 1 : marks.dim ? 0.2 : 0.75;
    if (outline) {
      context.fillStyle = colors[outline];
      context.fillRect(x - ring, y - ring, width + 2 * ring, height + 2 * ring);
    }
    context.fillStyle = colors[step.step_type];
    context.fillRect(x, y, width, height);
    if (zoom >= LEGIBLE_ZOOM) {
      context.fillStyle = colors.surface;
      context.fillText(step.name.slice(0, 20), x + 12, y + height / 2, width - 24);
    }
  }
}
