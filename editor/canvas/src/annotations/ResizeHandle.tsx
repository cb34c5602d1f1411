import { type KeyboardEvent, type PointerEvent, useState } from "react";
import { useEditor } from "../editor/context";
import { followPointer } from "../flow/useDragHandle";
import { GRID, shifted, snapped } from "../layout/geometry";
import { randomId } from "../model/ids";
import type { Note, Point } from "../model/types";
import { changeNote } from "./notes";

export type Size = Pick<Note, "width" | "height">;

/** The server's limits. */
const [MIN_SIDE, MAX_SIDE] = [48, 4000];
const STRIDE = 2 * GRID;
const ARROWS: Record<string, Point> = {
  ArrowLeft: { x: -STRIDE, y: 0 },
  ArrowRight: { x: STRIDE, y: 0 },
  ArrowUp: { x: 0, y: -STRIDE },
  ArrowDown: { x: 0, y: STRIDE },
};

function stretched({ width, height }: Size, by: Point): Size {
  const { x, y } = snapped(shifted({ x: width, y: height }, by));
  const clamped = (side: number) => Math.min(MAX_SIDE, Math.max(MIN_SIDE, side));
  return { width: clamped(x), height: clamped(y) };
}

interface ResizeHandleProps {
  note: Note;
  /** Called with the size while a drag lasts, and then with null. */
  onStretch(size: Size | null): void;
}

/** A note's bottom right corner, for the mouse and the arrow keys. */
export function ResizeHandle({ note, onStretch }: ResizeHandleProps) {
  const editor = useEditor();
  const [gesture, setGesture] = useState(() => randomId());

  function onPointerDown(event: PointerEvent) {
    if (event.button !== 0) return;
    followPointer(event, editor.camera?.zoom() ?? 1, {
      onMove: (by) => onStretch(stretched(note, by)),
      onEnd(by) {
        if (by) changeNote(editor, "resize", note, stretched(note, by));
        onStretch(null);
      },
    });
  }

  function onKeyDown(event: KeyboardEvent) {
    const by = ARROWS[event.key];
    if (!by) return;
    event.preventDefault();
    changeNote(editor, "resize", note, stretched(note, by), { gesture });
  }

  return (
    <button
      type="button"
      className="note-resize"
      aria-label="Resize the note, with the arrow keys"
      title="Drag to resize"
      onPointerDown={onPointerDown}
      onKeyDown={onKeyDown}
      onBlur={() => setGesture(randomId())}
    />
  );
}
