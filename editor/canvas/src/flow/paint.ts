/** The cheap drawing: plain shapes on a bitmap, for the minimap and for crowded views. */

import { useMemo, useSyncExternalStore } from "react";
import {
  type Box,
  OUTCOME_HEIGHT,
  outcomeY,
  type Place,
  STEP_HEIGHT,
  STEP_WIDTH,
} from "../layout/geometry";
import { outcomesOf } from "../model/outcomes";
import type { Return } from "../model/returns";
import { declarationOf, stepTypes, UNKNOWN_TYPE } from "../model/stepTypes";
import type { Edge, Step, StepDeclaration } from "../model/types";
import { outletOf } from "../model/vocabulary";
import { resolveColor, useTheme } from "../ui";
import { arrowsIn, edgesIn, type Marks, type Scene, stepsIn } from "./scene";

const TOKENS = {
  success: "--color-pass",
  danger: "--color-fail",
  warning: "--color-warning",
  info: "--color-info",
  neutral: "--color-muted",
  edge: "--color-edge",
  accent: "--color-accent",
  card: "--color-raised",
  border: "--color-border-strong",
  text: "--color-text",
};

export type Colors = Record<StepDeclaration["color"] | keyof typeof TOKENS, string>;

const systemDark = () => matchMedia("(prefers-color-scheme: dark)");

function watchSystemTheme(changed: () => void) {
  const query = systemDark();
  query.addEventListener("change", changed);
  return () => query.removeEventListener("change", changed);
}

/** Looked up when first asked for, since that makes the browser work out styles. */
export function useColors(): () => Colors {
  const theme = useTheme();
  const dark = useSyncExternalStore(watchSystemTheme, () => systemDark().matches);
  // biome-ignore lint/correctness/useExhaustiveDependencies: the tokens resolve anew under each theme
  return useMemo(() => {
    let colors: Colors | undefined;
    return () => (colors ??= resolveColors());
  }, [theme, dark]);
}

function resolveColors(): Colors {
  const ofSteps = [UNKNOWN_TYPE, ...stepTypes()].map(
    ({ color }) => [color, `--step-${color}`] as const,
  );
  const tokens = new Map([...Object.entries(TOKENS), ...ofSteps]);
  const entries = Array.from(tokens, ([name, token]) => [name, resolveColor(token)]);
  return Object.fromEntries(entries) as Colors;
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

/** From here up a step is a card with its name, and below it a block in the colour of its type. */
const CARD_ZOOM = 0.2;
const STRIPE = 12;
const OUTLET_TINTS = { pass: "success", always: "edge", fail: "danger" } as const;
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
  if (picture.withEdges) {
    paintEdges(context, picture);
    paintReturns(context, picture);
  }
  paintSteps(context, picture);
}

function paintEdges(context: CanvasRenderingContext2D, picture: Picture) {
  const { scene, marks, colors, area } = picture;
  const tintOf = (edge: Edge) =>
    marks.edges.get(edge.id)?.tone ?? (marks.dim ? "dimmed" : OUTLET_TINTS[outletOf(edge)]);
  for (const [tint, edges] of Map.groupBy(edgesIn(scene, area), tintOf)) {
    context.strokeStyle = colors[tint === "dimmed" ? "edge" : tint];
    context.globalAlpha = tint === "dimmed" ? 0.15 : 0.7;
    context.beginPath();
    for (const edge of edges) trace(context, picture, edge);
    context.stroke();
  }
}

function paintReturns(context: CanvasRenderingContext2D, picture: Picture) {
  const { scene, marks, colors, area } = picture;
  for (const arrow of arrowsIn(scene, scene.returns, area)) {
    const tone = marks.edges.get(arrow.id)?.tone;
    context.strokeStyle = colors[tone ?? "warning"];
    context.globalAlpha = marks.dim && !tone ? 0.15 : 0.7;
    context.beginPath();
    trace(context, picture, arrow);
    context.stroke();
  }
}

function trace(context: CanvasRenderingContext2D, { scene, zoom }: Picture, link: Edge | Return) {
  const { router } = scene;
  const isExact = zoom >= CARD_ZOOM || router.isSmall;
  const points = isExact ? router.routeOf(link).points : router.sketchOf(link);
  for (const [index, { x, y }] of points.entries()) context[index ? "lineTo" : "moveTo"](x, y);
}

function paintSteps(context: CanvasRenderingContext2D, picture: Picture) {
  const { scene, marks, colors, area, zoom, selected } = picture;
  const width = Math.max(STEP_WIDTH, 1 / zoom);
  const asCards = zoom >= CARD_ZOOM;
  const fontSize = Math.max(20, 9 / zoom);
  context.font = `600 ${fontSize}px ${getComputedStyle(document.body).fontFamily}`;
  context.textBaseline = "middle";

  function block(color: string, { x, y, height = STEP_HEIGHT }: Place, margin = 0) {
    context.fillStyle = color;
    context.fillRect(
      x - margin,
      y - margin,
      width + 2 * margin,
      Math.max(height, 1 / zoom) + 2 * margin,
    );
  }

  function card(step: Step, place: Place) {
    const { name, step_type } = step;
    const { x, y, height = STEP_HEIGHT } = place;
    block(colors.card, place);
    context.fillStyle = colors[declarationOf(step_type).color];
    context.fillRect(x, y, STRIPE, height);
    const room = width - 3 * STRIPE;
    const letters = Math.floor(room / (0.5 * fontSize));
    const text = name.length > letters ? `${name.slice(0, letters - 1)}…` : name;
    context.fillStyle = colors.text;
    context.fillText(text, x + 2 * STRIPE, y + STEP_HEIGHT / 2, room);
    // Too small to read, so each outcome is a bar.
    context.fillStyle = colors.success;
    outcomesOf(step, scene.draft.format).forEach((_, row) => {
      const bar = OUTCOME_HEIGHT / 3;
      context.fillRect(x + width - 4 * bar, y + outcomeY(row) - bar / 2, 4 * bar, bar);
    });
  }

  for (const id of stepsIn(scene, area)) {
    const step = scene.draft.steps.get(id) as Step;
    const place = scene.positions.get(id) as Place;
    const outline = selected?.has(id) ? "accent" : marks.steps.get(id)?.tone;
    context.globalAlpha = outline ? 1 : marks.dim ? 0.3 : asCards ? 1 : 0.75;
    if (outline) block(colors[outline], place, 2 / zoom);
    else if (asCards) block(colors.border, place, 1 / zoom);
    if (asCards) card(step, place);
    else block(colors[declarationOf(step.step_type).color], place);
  }
}
