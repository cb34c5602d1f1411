/** Images are drawn from the model, since the canvas holds only the steps that are in view. */

import type { ReactNode } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { around } from "../../annotations/boxes";
import { drawnBounds, type Folded } from "../../annotations/folding";
import { AnnotationsPicture } from "../../annotations/Picture";
import { captionOf } from "../../flow/labels";
import { type Scene, sceneOf } from "../../flow/scene";
import { framesOf } from "../../forks/frames";
import { RegionsPicture } from "../../forks/Picture";
import { type Box, grown } from "../../layout/geometry";
import { edgesFrom, orderedSteps } from "../../model/draft";
import { regionsOf } from "../../model/regions";
import type { Return } from "../../model/returns";
import type { Edge, Point, Step } from "../../model/types";
import { Brush } from "./brush";
import { Diagram, type DrawnEdge, type DrawnReturn } from "./Diagram";

const MARGIN = 48;
const SHARPEST = 2;
const LEAST_LEGIBLE = 0.5;
/** Browsers refuse a bitmap much past these. */
const MAX_SIDE = 16_384;
const MAX_PIXELS = 64_000_000;
const NOT_ALLOWED_IN_XML = /[^\t\n\r -\u{d7ff}\u{e000}-\u{fffd}\u{10000}-\u{10ffff}]/gu;

interface Picture {
  svg: Blob;
  area: Box;
}

export async function drawPicture(folded: Folded): Promise<Picture> {
  const { draft, positions } = folded;
  const bounds = drawnBounds(folded);
  if (!bounds) throw new Error("There are no steps to draw yet.");
  const steps = orderedSteps(draft).flatMap((step): [Step, Point][] => {
    const position = positions.get(step.id);
    return position ? [[step, position]] : [];
  });
  const scene = sceneOf(draft, positions);
  const edges = drawnEdges(scene);
  const returns = drawnReturns(scene);
  // An arrow that runs backwards swings out beyond its steps.
  const swings = [...edges, ...returns].flatMap(({ route }) => route.points);
  const frames = framesOf(regionsOf(draft), positions);
  const area = grown(including(around([bounds, ...frames.values()]) ?? bounds, swings), MARGIN);
  const brush = new Brush();
  const markup = serialise(
    <Diagram
      title={draft.name}
      format={draft.format}
      {...{ area, steps, edges, returns }}
      brush={brush}
      backdrop={
        <>
          <RegionsPicture {...{ frames, brush }} />
          {await annotationsOf(folded, brush)}
        </>
      }
    />,
  );
  return { svg: new Blob([markup], { type: "image/svg+xml" }), area };
}

async function annotationsOf(folded: Folded, brush: Brush): Promise<ReactNode> {
  if (!folded.notes.size && !folded.frames.size) return null;
  const { toLines } = await import("../../annotations/markdown");
  return <AnnotationsPicture {...{ folded, brush, toLines }} />;
}

export async function rasterise({ svg, area: { width, height } }: Picture): Promise<Blob> {
  const scale = Math.min(
    SHARPEST,
    MAX_SIDE / Math.max(width, height),
    Math.sqrt(MAX_PIXELS / (width * height)),
  );
  if (scale < LEAST_LEGIBLE) {
    throw new Error("This pipeline is too large for a legible PNG. Export it as SVG instead.");
  }
  const image = new Image();
  image.src = URL.createObjectURL(svg);
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const bitmap = new OffscreenCanvas(width * scale, height * scale);
  bitmap.getContext("2d")?.drawImage(image, 0, 0, bitmap.width, bitmap.height);
  return bitmap.convertToBlob({ type: "image/png" });
}

const isPlaced = ({ positions }: Scene, link: Edge | Return) =>
  positions.has(link.source_step_id) && positions.has(link.target_step_id);

function drawnEdges(scene: Scene): DrawnEdge[] {
  const { draft, router } = scene;
  return draft.stepOrder
    .flatMap((id) => edgesFrom(draft, id))
    .filter((edge) => isPlaced(scene, edge))
    .map((edge) => ({ edge, route: router.routeOf(edge), ...captionOf(draft, edge) }));
}

function drawnReturns(scene: Scene): DrawnReturn[] {
  return scene.returns
    .filter((arrow) => isPlaced(scene, arrow))
    .map((arrow) => ({ ...arrow, route: scene.router.routeOf(arrow) }));
}

function including(bounds: Box, points: Point[]): Box {
  let { x: left, y: top } = bounds;
  let [right, bottom] = [left + bounds.width, top + bounds.height];
  for (const { x, y } of points) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
  }
  return { x: left, y: top, width: Math.ceil(right - left), height: Math.ceil(bottom - top) };
}

function serialise(drawing: ReactNode): string {
  const holder = document.createElement("div");
  const root = createRoot(holder);
  flushSync(() => root.render(drawing));
  const markup = new XMLSerializer().serializeToString(holder.firstChild as Node);
  root.unmount();
  return markup.replace(NOT_ALLOWED_IN_XML, "");
}
