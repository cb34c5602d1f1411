/** The frames of regions in an exported picture. */

import type { Brush } from "../panels/files/brush";
import { FRAME_MARGIN, type Frames } from "./frames";

export function RegionsPicture({ frames, brush }: { frames: Frames; brush: Brush }) {
  return Array.from(frames, ([{ forkId }, box]) => (
    <g key={forkId}>
      <rect
        {...box}
        rx={16}
        fill={brush.color("--step-gray")}
        fillOpacity={0.06}
        stroke={brush.color("--color-border-strong")}
      />
      <text
        x={box.x + FRAME_MARGIN}
        y={box.y + 22}
        fontSize={12}
        fontWeight={600}
        fill={brush.color("--color-muted")}
      >
        Side by side
      </text>
    </g>
  ));
}
