import { ViewportPortal } from "@xyflow/react";
import { memo } from "react";
import type { BackdropProps } from "../editor/extension";
import { Slot } from "../editor/Slot";

const BEHIND = { position: "absolute", zIndex: -1 } as const;

/** What features draw behind the steps and edges. It moves with them, so a pan draws nothing. */
export const Backdrops = memo(function Backdrops(props: BackdropProps) {
  return (
    <ViewportPortal>
      <div style={BEHIND}>
        <Slot of={(feature) => feature.Backdrop} props={props} />
      </div>
    </ViewportPortal>
  );
});
