import type { EdgeProps } from "@xyflow/react";
import { memo } from "react";
import { outletOf, shortEdgeLabel } from "../model/vocabulary";
import { EdgeLabel, lookOf } from "./EdgeLabel";
import type { ConditionEdgeType } from "./elements";
import { pathOf, pointOn, routeBetween } from "./route";

export const ConditionEdge = memo(function ConditionEdge(props: EdgeProps<ConditionEdgeType>) {
  if (!props.data) return null;
  const { edge, place, bend, mark, watchers, receiving } = props.data;
  const end = { x: props.targetX, y: props.targetY };
  const route = routeBetween({ x: props.sourceX, y: props.sourceY }, end, bend);
  const path = pathOf(route);
  const text = receiving ? "insert here" : shortEdgeLabel(edge).replace(/^on /, "");
  return (
    <g {...lookOf(props.data)} data-outlet={outletOf(edge)} data-receiving={receiving || undefined}>
      <path className="edge-halo" d={path} />
      <path className="edge-line" d={path} />
      <path className="edge-arrow" d={`M${end.x + 4},${end.y} l-9,-4.5 v9 z`} />
      <EdgeLabel at={pointOn(route, 0.5)} {...{ text, place, mark, watchers }} />
    </g>
  );
});
