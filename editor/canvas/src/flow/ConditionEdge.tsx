import type { EdgeProps } from "@xyflow/react";
import { memo } from "react";
import { CONDITIONS } from "../model/vocabulary";
import type { ConditionEdgeType } from "./elements";
import { MarkIcon, tintOf } from "./icons";
import { pathOf, pointOn, routeBetween } from "./route";

/** Estimated, since measuring each label would force a layout for each edge. */
const widthOf = (text: string) => text.length * 5.6 + 16;
const PLACE_WIDTH = 14;

export const ConditionEdge = memo(function ConditionEdge(props: EdgeProps<ConditionEdgeType>) {
  if (!props.data) return null;
  const { edge, place, bend, mark, dimmed, ghost, watchers, receiving } = props.data;
  const { label, outlet } = CONDITIONS[edge.condition];
  const end = { x: props.targetX, y: props.targetY };
  const route = routeBetween({ x: props.sourceX, y: props.sourceY }, end, bend);
  const path = pathOf(route);
  const middle = pointOn(route, 0.5);
  const text = receiving ? "insert here" : label.replace(/^on /, "");
  const width = widthOf(text) + (place ? PLACE_WIDTH : 0);
  const note = mark?.label ?? watchers;
  return (
    <g
      className="edge"
      data-outlet={outlet}
      data-tone={tintOf(mark)}
      data-dimmed={dimmed || undefined}
      data-ghost={ghost || undefined}
      data-watched={watchers ? true : undefined}
      data-receiving={receiving || undefined}
    >
      <path className="edge-halo" d={path} />
      <path className="edge-line" d={path} />
      <path className="edge-arrow" d={`M${end.x + 4},${end.y} l-9,-4.5 v9 z`} />
      <g className="edge-label" transform={`translate(${middle.x - width / 2},${middle.y - 10})`}>
        <rect width={width} height={20} rx={10} />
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
        {mark && (
          <g className="edge-mark" transform={`translate(${width - 7},-8)`}>
            <circle cx={6.5} cy={6.5} r={7.5} />
            <MarkIcon mark={mark} />
          </g>
        )}
        {note && (
          <g className="edge-note" transform={`translate(${width / 2},30)`}>
            <rect x={-widthOf(note) / 2} y={-9} width={widthOf(note)} height={18} rx={9} />
            <text>{note}</text>
          </g>
        )}
      </g>
    </g>
  );
});
