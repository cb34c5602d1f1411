import type { Schema } from "../api";
import { iconNamed } from "../flow/stepIcons";

const [WIDTH, HEIGHT, TILE, MARGIN, MAX_SCALE] = [320, 112, 24, 24, 0.25];

/** Takes the canvas's coordinates along one axis to the picture's, centred. */
function fitting(values: number[], length: number) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const scale = Math.min(MAX_SCALE, (length - 2 * MARGIN) / (high - low));
  return (value: number) => length / 2 + (value - (low + high) / 2) * scale;
}

/** A small picture of a pipeline: a tile for each step, and a line for each edge. */
export function Outline({ steps, edges, returns }: Schema<"Outline">) {
  const [xs, ys] = [steps.map((it) => it.position.x), steps.map((it) => it.position.y)];
  const [fitX, fitY] = [fitting(xs, WIDTH), fitting(ys, HEIGHT)];
  const centers = new Map(steps.map(({ id, position: { x, y } }) => [id, [fitX(x), fitY(y)]]));
  const centerOf = (id: string) => centers.get(id) as [number, number];

  function pathOf(edge: Schema<"OutlineEdge">, goesBack: boolean) {
    const [[x1, y1], [x2, y2]] = [centerOf(edge.source_step_id), centerOf(edge.target_step_id)];
    if (goesBack) return `M${x1} ${y1}C${x1} ${y1 - 32} ${x2} ${y2 - 32} ${x2} ${y2}`;
    if (x2 <= x1) return `M${x1} ${y1}L${x2} ${y2}`;
    const bend = x1 + TILE * 1.25;
    return `M${x1} ${y1}h${TILE / 2}C${bend} ${y1} ${bend} ${y2} ${x1 + TILE * 2} ${y2}H${x2}`;
  }

  return (
    <svg className="outline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} aria-hidden="true">
      <path d={edges.map((edge) => pathOf(edge, false)).join("")} />
      <path d={returns.map((edge) => pathOf(edge, true)).join("")} strokeDasharray={3} />
      {steps.map(({ id, name, icon, color }) => {
        const [[x, y], Icon] = [centerOf(id), iconNamed(icon)];
        return (
          <g key={id} data-tone={color} transform={`translate(${x - TILE / 2} ${y - TILE / 2})`}>
            <title>{name}</title>
            <rect width={TILE} height={TILE} rx={7} />
            <Icon x={5} y={5} size={TILE - 10} />
          </g>
        );
      })}
    </svg>
  );
}
