import { useEffect, useRef } from "react";
import { RunHistory } from "./RunHistory";
import { RunView } from "./RunView";
import { useRuns } from "./state";

export function RunsPanel() {
  const openId = useRuns((state) => state.openId);
  const panel = useRef<HTMLDivElement>(null);

  // The button that leads back to the history goes with the run, and would take the keyboard along.
  useEffect(
    () =>
      useRuns.subscribe((state, previous) => {
        if (previous.openId && !state.openId) panel.current?.focus();
      }),
    [],
  );

  return (
    <div ref={panel} className="panel-sections runs" tabIndex={-1} data-open={openId ?? undefined}>
      {openId ? <RunView key={openId} /> : <RunHistory />}
    </div>
  );
}
