import { type ReactNode, useEffect, useState } from "react";
import type { Mark } from "../editor/state";
import { MarkIcon, tintOf } from "../flow/icons";
import { counted } from "../model/vocabulary";
import { formatCost, formatDuration, type Timed, wordsOf } from "./status";
import type { RunSummary } from "./types";

export function StatusBadge({ mark }: { mark: Mark }) {
  return (
    <span className="badge" data-tone={tintOf(mark)}>
      <MarkIcon mark={mark} />
      <span className="truncate">{wordsOf(mark)}</span>
    </span>
  );
}

/** How long something took or, counting up, has taken so far. */
export function Elapsed({ of: { started_at, finished_at } }: { of: Timed }) {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    if (finished_at) return;
    const clock = setInterval(() => setNow(Date.now()), 1000);
    return () => clearInterval(clock);
  }, [finished_at]);

  if (!started_at) return null;
  const elapsed = (finished_at ? Date.parse(finished_at) : now) - Date.parse(started_at);
  // A clock that ticks once a second has no tenths to show.
  if (!finished_at && elapsed < 10_000)
    return <span>{Math.max(0, Math.floor(elapsed / 1000))} s</span>;
  return <span>{formatDuration(elapsed)}</span>;
}

/** Tokens and cost, as facts, where there are any. */
export function Spent({ by }: { by: Pick<RunSummary, "tokens_used" | "cost"> }) {
  return (
    <>
      {by.tokens_used > 0 && <span>{counted(by.tokens_used, "token")}</span>}
      {by.cost !== null && <span>{formatCost(by.cost)}</span>}
    </>
  );
}

/** Small print: each child is one fact. */
export function Facts({ children }: { children: ReactNode }) {
  return <span className="run-facts">{children}</span>;
}
