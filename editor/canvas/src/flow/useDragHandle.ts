import { createContext, type PointerEvent, use } from "react";
import { moveSelection } from "../editor/actions";
import { useEditor } from "../editor/context";
import { isEditable } from "../editor/state";
import { snapped } from "../layout/geometry";
import type { Point } from "../model/types";

/** Shows the selection moved by this much, until it is given null. */
export const CarryContext = createContext<(offset: Point | null) => void>(() => {});

/** In screen pixels. Less is a click. */
const THRESHOLD = 3;

interface Drag {
  /** With how far the pointer has gone, in canvas units. */
  onMove(by: Point): void;
  /** With null when the drag is cancelled, or was only a click. */
  onEnd(by: Point | null): void;
}

/** Follows a pointer from its `pointerdown` until it is released. */
export function followPointer(start: PointerEvent, zoom: number, { onMove, onEnd }: Drag): void {
  const following = new AbortController();
  let by: Point | null = null;
  const on = (type: `pointer${"move" | "up" | "cancel"}`, listener: (at: Point) => void) =>
    addEventListener(
      type,
      ({ pointerId, clientX, clientY }) =>
        pointerId === start.pointerId &&
        listener({ x: clientX - start.clientX, y: clientY - start.clientY }),
      { signal: following.signal },
    );
  const end = (result: Point | null) => {
    following.abort();
    onEnd(result);
  };
  on("pointermove", ({ x, y }) => {
    if (!by && Math.hypot(x, y) < THRESHOLD) return;
    by = { x: x / zoom, y: y / zoom };
    onMove(by);
  });
  on("pointerup", () => end(by));
  on("pointercancel", () => end(null));
}

/**
 * For something in a backdrop that drags the selection, as a step does. Give the element the class
 * `nopan` and this as its `onPointerDown`. `select` is called first.
 */
export function useDragHandle(select: (event: PointerEvent) => void) {
  const editor = useEditor();
  const carry = use(CarryContext);
  return (event: PointerEvent) => {
    if (event.button !== 0 || (event.target as Element).closest("a, button, input, textarea"))
      return;
    select(event);
    if (!isEditable(editor.state)) return;
    followPointer(event, editor.camera?.zoom() ?? 1, {
      onMove: carry,
      onEnd(by) {
        const { x, y } = snapped(by ?? { x: 0, y: 0 });
        if (x || y) moveSelection(editor, { x, y });
        carry(null);
      },
    });
  };
}
