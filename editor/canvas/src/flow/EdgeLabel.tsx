import type { Mark } from "../editor/state";
import type { Point } from "../model/types";
import type { Look } from "./elements";
import { MarkIcon, tintOf } from "./icons";
import { labelWidth, PLACE_WIDTH } from "./labels";

/** The attributes by which the stylesheet draws an edge or a return arrow. */
export const lookOf = ({ mark, dimmed, ghost, watchers }: Look) => ({
  className: "edge",
  "data-tone": tintOf(mark),
  "data-dimmed": dimmed || undefined,
  "data-ghost": ghost || undefined,
  "data-watched": watchers ? true : undefined,
});

interface EdgeLabelProps {
  at: Point;
  text: string;
  /** Its place among the edges of its step. */
  place?: number | null;
  mark?: Mark;
  watchers?: string;
}

export function EdgeLabel({ at, text, place, mark, watchers }: EdgeLabelProps) {
  const width = labelWidth(text, place);
  const note = mark?.label ?? watchers;
  if (!text && !note) return null;
  return (
    <g className="edge-label" transform={`translate(${at.x - width / 2},${at.y - 10})`}>
      {text && <rect width={width} height={20} rx={10} />}
      {place && (
        <>
          <circle cx={10} cy={10} r={7} />
          <text className="edge-place" x={10} y={10}>
            {place}
          </text>
        </>
      )}
      <text x={(width + (place ? PLACE_WIDTH : 0)) / 2} y={10}>
        {text}
      </text>
      {mark && !mark.label && text && (
        <g className="edge-mark" transform={`translate(${width - 7},-8)`}>
          <circle cx={6.5} cy={6.5} r={7.5} />
          <MarkIcon mark={mark} />
        </g>
      )}
      {note && (
        <g className="edge-note" transform={`translate(${width / 2},${text ? 30 : 10})`}>
          <rect x={-labelWidth(note) / 2} y={-9} width={labelWidth(note)} height={18} rx={9} />
          <text>{note}</text>
        </g>
      )}
    </g>
  );
}
