/** The pipeline as a drawing that needs no stylesheet, so that it stands alone as a file. */

import type { ReactNode } from "react";
import type { Caption } from "../../flow/labels";
import { edgeHead, type Route, returnHead } from "../../flow/route";
import { iconOf } from "../../flow/stepIcons";
import {
  type Box,
  heightOf,
  OUTCOME_HEIGHT,
  outcomeY,
  STEP_HEIGHT,
  STEP_WIDTH,
} from "../../layout/geometry";
import { outcomesOf } from "../../model/outcomes";
import { declarationOf, describeStep } from "../../model/stepTypes";
import type { Edge, Point, Step } from "../../model/types";
import { ANY_OTHER_OUTCOME, outletOf, roundsLabel } from "../../model/vocabulary";
import { recordName } from "../../references/records";
import { type Brush, FONT } from "./brush";

export interface DrawnEdge extends Caption {
  edge: Edge;
  route: Route;
}

export interface DrawnReturn {
  id: string;
  rounds: number;
  route: Route;
}

interface DiagramProps {
  title: string;
  format: number;
  area: Box;
  steps: [Step, Point][];
  edges: DrawnEdge[];
  returns: DrawnReturn[];
  /** Drawn behind the steps and edges. */
  backdrop: ReactNode;
  brush: Brush;
}

const TEXT_LEFT = 56;
const TEXT_WIDTH = STEP_WIDTH - TEXT_LEFT - 10;

export function Diagram({
  title,
  format,
  area,
  steps,
  edges,
  returns,
  backdrop,
  brush,
}: DiagramProps) {
  const { x, y, width, height } = area;
  return (
    <svg viewBox={`${x} ${y} ${width} ${height}`} width={width} height={height} fontFamily={FONT}>
      <title>{title}</title>
      <rect {...area} fill={brush.color("--color-canvas")} />
      {backdrop}
      {edges.map((drawn) => (
        <Arrow key={drawn.edge.id} {...drawn} brush={brush} />
      ))}
      {returns.length > 0 && <ReturnArrows returns={returns} brush={brush} />}
      {steps.map(([step, position]) => (
        <Card key={step.id} step={step} position={position} format={format} brush={brush} />
      ))}
    </svg>
  );
}

function Arrow({ edge, route, text, place, brush }: DrawnEdge & { brush: Brush }) {
  const outlet = outletOf(edge);
  const color = brush.color(outlet === "always" ? "--color-muted" : `--color-${outlet}`);
  const start = route.points[0] as Point;
  return (
    <g fill={color}>
      <path
        d={route.path}
        fill="none"
        stroke={color}
        strokeWidth={1.5}
        strokeDasharray={outlet === "fail" ? "6 4" : undefined}
      />
      <circle cx={start.x - 3} cy={start.y} r={3.5} />
      <path d={edgeHead(route)} />
      {text && <Label at={route.label} text={place ? `${place}. ${text}` : text} brush={brush} />}
    </g>
  );
}

function Label({ at, text, brush }: { at: Point; text: string; brush: Brush }) {
  const width = brush.measure(text, 11) + 16;
  return (
    <>
      <rect
        x={at.x - width / 2}
        y={at.y - 10}
        width={width}
        height={20}
        rx={10}
        fill={brush.color("--color-surface")}
        stroke={brush.color("--color-border-strong")}
      />
      <text x={at.x} y={at.y + 4} fontSize={11} textAnchor="middle">
        {text}
      </text>
    </>
  );
}

function ReturnArrows({ returns, brush }: Pick<DiagramProps, "returns" | "brush">) {
  const color = brush.color("--color-warning");
  return (
    <g fill={color}>
      {returns.map(({ id, route }) => (
        <g key={id}>
          <path d={route.path} fill="none" stroke={color} strokeWidth={1.5} />
          <path d={returnHead(route)} />
        </g>
      ))}
      {returns.map(({ id, route, rounds }) => (
        <Label key={id} at={route.label} text={roundsLabel(rounds)} brush={brush} />
      ))}
    </g>
  );
}

interface CardProps extends Pick<DiagramProps, "format" | "brush"> {
  step: Step;
  position: Point;
}

function Card({ step, position, format, brush }: CardProps) {
  const Icon = iconOf(step.step_type);
  const { color } = declarationOf(step.step_type);
  const outcomes = outcomesOf(step, format);
  const rows = outcomes.length ? [...outcomes, ANY_OTHER_OUTCOME] : [];
  const lines = brush.wrap(step.name, TEXT_WIDTH, 2, 13, 600);
  const top = STEP_HEIGHT / 2 + 4 - 8 * lines.length;
  return (
    <g transform={`translate(${position.x} ${position.y})`}>
      <title>{step.name}</title>
      <rect
        width={STEP_WIDTH}
        height={heightOf(step, format)}
        rx={12}
        fill={brush.color("--color-surface")}
        stroke={brush.color("--color-border-strong")}
      />
      <g transform={`translate(12 ${STEP_HEIGHT / 2 - 17})`}>
        <rect width={34} height={34} rx={9} fill={brush.color(`--step-${color}-soft`)} />
        <Icon x={8} y={8} size={18} color={brush.color(`--step-${color}`)} />
      </g>
      <text fontSize={13} fontWeight={600} fill={brush.color("--color-text")}>
        {lines.map((line, index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: drawn once, and two lines may be alike
          <tspan key={index} x={TEXT_LEFT} y={top + 16 * index}>
            {line}
          </tspan>
        ))}
      </text>
      <text
        x={TEXT_LEFT}
        y={top + 16 * lines.length}
        fontSize={11}
        fill={brush.color("--color-muted")}
      >
        {brush.wrap(describeStep(step, recordName), TEXT_WIDTH, 1, 11)}
      </text>
      {rows.map((outcome, row) => (
        <g key={outcome} transform={`translate(0 ${outcomeY(row)})`}>
          <path
            d={`M0,${-OUTCOME_HEIGHT / 2} h${STEP_WIDTH}`}
            stroke={brush.color("--color-border")}
          />
          <text
            x={STEP_WIDTH - 12}
            y={4}
            fontSize={11}
            textAnchor="end"
            fill={brush.color(row < outcomes.length ? "--color-text" : "--color-muted")}
          >
            {brush.wrap(outcome, STEP_WIDTH - 24, 1, 11)}
          </text>
        </g>
      ))}
    </g>
  );
}
