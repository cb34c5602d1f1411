import { useEffect, useRef } from "react";
import { drawnBounds } from "../annotations/folding";
import { useEditor } from "../editor/context";
import type { Editor } from "../editor/editor";
import { contains } from "../layout/geometry";

/** Any smaller, and the marks on the steps cannot be read. */
const LEGIBLE_ZOOM = 0.45;

/** Frames a run, then keeps its current step in view, unless the person has looked elsewhere. */
export function useCameraOn(stepId: string | undefined): void {
  const editor = useEditor();
  const followed = useRef<string>(undefined);
  useEffect(() => {
    if (!stepId) return;
    const follow = () => {
      const { camera } = editor;
      const previous = followed.current;
      followed.current = stepId;
      if (!previous) {
        camera?.fit();
        if (camera && camera.zoom() < LEGIBLE_ZOOM) camera.fit([stepId]);
      } else if (inView(editor, previous) && !inView(editor, stepId)) {
        camera?.reveal([stepId]);
      }
    };
    // By the second frame the canvas has been measured beside the wider panel.
    let frame = requestAnimationFrame(() => {
      frame = requestAnimationFrame(follow);
    });
    return () => cancelAnimationFrame(frame);
  }, [editor, stepId]);
}

function inView({ camera, state }: Editor, stepId: string): boolean {
  const bounds = drawnBounds(state.folded, [stepId]);
  return Boolean(camera && bounds && contains(camera.view(), bounds));
}
