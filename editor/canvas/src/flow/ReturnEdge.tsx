import type { EdgeProps } from "@xyflow/react";
import { memo } from "react";
import { roundsLabel } from "../model/vocabulary";
import { EdgeLabel, lookOf } from "./EdgeLabel";
import type { ReturnEdgeType } from "./elements";
import { returnHead } from "./route";

export const ReturnEdge = memo(function ReturnEdge({ data }: EdgeProps<ReturnEdgeType>) {
  if (!data) return null;
  const { edge, route, mark, watchers } = data;
  return (
    <g {...lookOf(data)} data-outlet="return">
      <path className="edge-halo" d={route.path} />
      <path className="edge-line" d={route.path} />
      <path className="edge-arrow" d={returnHead(route)} />
      <EdgeLabel at={route.label} text={roundsLabel(edge.rounds)} {...{ mark, watchers }} />
    </g>
  );
});
