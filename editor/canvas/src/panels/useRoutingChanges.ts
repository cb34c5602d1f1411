import { useEffect, useState } from "react";
import { useEditor } from "../editor/context";
import type { Op } from "../model/types";

/** Long enough to let a burst of edits end before the server is asked about them. */
export const SETTLE_MS = 250;

const isLayout = (op: Op) =>
  /_(note|group)$/.test(op.op) ||
  (op.op === "update_step" && Object.keys(op.changes).join() === "position" && !("before" in op));

/** A number that rises whenever the stored draft changes in more than its layout. */
export function useRoutingChanges(): number {
  const editor = useEditor();
  const [count, setCount] = useState(0);
  useEffect(
    () =>
      editor.onMessage((message) => {
        const edited = message.type === "applied" && !message.ops.every(isLayout);
        if (edited || message.type === "snapshot") setCount((before) => before + 1);
      }),
    [editor],
  );
  return count;
}
