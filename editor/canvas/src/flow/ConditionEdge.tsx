import type { EdgeProps } from "@xyflow/react";
import { memo } from "react";
import { CONDITIONS, explained, outletOf } from "../model/vocabulary";
import { EdgeLabel, lookOf } from "./EdgeLabel";
import type { ConditionEdgeType } from "./elements";
import { edgeHead } from "./route";

export const ConditionEdge = memo(function ConditionEdge({ data }: EdgeProps<ConditionEdgeType>) {
  if (!data) return null;
  const { edge, route, place, mark, watchers, receiving } = data;
  const text = receiving ? "insert here" : data.text;
  return (
    <g {...lookOf(data)} data-outlet={outletOf(edge)} data-receiving={receiving || undefined}>
      {CONDITIONS[edge.condition].hint && <title>{explained(edge.condition)}</title>}
      <path className="edge-halo" d={route.path} />
      <path className="edge-line" d={route.path} />
      <path className="edge-arrow" d={edgeHead(route)} />
      <EdgeLabel at={route.label} {...{ text, place, mark, watchers }} />
    </g>
  );
});
