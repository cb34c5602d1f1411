import type { EdgeProps } from "@xyflow/react";
import { memo } from "react";
import { INLET_Y, OUTLET_Y, STEP_WIDTH } from "../layout/geometry";
import { roundsLabel } from "../model/vocabulary";
import { EdgeLabel, lookOf } from "./EdgeLabel";
import type { ReturnEdgeType } from "./elements";
import { returnHead, returnPath, returnRoute } from "./returnRoute";
import { HANDLE_RADIUS } from "./route";

export const ReturnEdge = memo(function ReturnEdge(props: EdgeProps<ReturnEdgeType>) {
  if (!props.data) return null;
  const { rounds, source, target, obstacles, mark, watchers } = props.data;
  // The handles follow a drag, which the boxes do not.
  const route = returnRoute(
    { ...source, x: props.sourceX - HANDLE_RADIUS - STEP_WIDTH, y: props.sourceY - OUTLET_Y.fail },
    { ...target, x: props.targetX + HANDLE_RADIUS, y: props.targetY - INLET_Y },
    obstacles,
  );
  const path = returnPath(route);
  return (
    <g {...lookOf(props.data)} data-outlet="return">
      <path className="edge-halo" d={path} />
      <path className="edge-line" d={path} />
      <path className="edge-arrow" d={returnHead(route)} />
      <EdgeLabel at={route.label} text={roundsLabel(rounds)} {...{ mark, watchers }} />
    </g>
  );
});
