import type { Schema } from "../api";
import { iconNamed } from "../flow/stepIcons";

const [WIDTH, HEIGHT, TILE, MARGIN] = [320, 112, 24, 24];

/** A small picture of a pipeline: a tile for each step, and a line for each edge. */
export function Outline({ steps, edges }: Schema<"Outline">) {
  const [columns, rows] = [steps.map((step) => step.column), steps.map((step) => step.row)];
  const across = Math.min(64, (WIDTH - 2 * MARGIN) / Math.max(...columns));
  const down = Math.min(40, (HEIGHT - 2 * MARGIN) / Math.max(1, ...rows));
  const left = (WIDTH - across * Math.max(...columns)) / 2;
  const top = (HEIGHT - down * Math.max(...rows)) / 2;
  const centers = new Map(
    steps.map(({ id, column, row }) => [id, { x: left + column * across, y: top + row * down }]),
  );
  const centerOf = (id: string) => centers.get(id) ?? { x: 0, y: 0 };

  return (
    <svg className="outline" viewBox={`0 0 ${WIDTH} ${HEIGHT}`} aria-hidden="true">
      {edges.map(({ source, target, goes_back }) => {
        const [from, to] = [centerOf(source), centerOf(target)];
        const bend = to.x - across / 2;
        const way = goes_back
          ? `C${from.x} ${from.y - 32} ${to.x} ${to.y - 32}`
          : `H${to.x - across}C${bend} ${from.y} ${bend} ${to.y}`;
        return (
          <path
            key={`${source} ${target}`}
            d={`M${from.x} ${from.y}${way} ${to.x} ${to.y}`}
            strokeDasharray={goes_back ? 3 : undefined}
          />
        );
      })}
      {steps.map(({ id, name, icon, color }) => {
        const [{ x, y }, Icon] = [centerOf(id), iconNamed(icon)];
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
