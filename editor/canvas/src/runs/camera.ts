import { useEffect, useRef } from "react";
import { drawnBounds } from "../annotations/folding";
import { useEditor } from "../editor/context";
import type { Editor } from "../editor/editor";
import { contains } from "../layout/geometry";
import { regionsOf, stepsIn } from "../model/regions";
import type { Run } from "./types";

/** Any smaller, and the marks on the steps cannot be read. */
const LEGIBLE_ZOOM = 0.45;

/** Branches move on all at once, so while they run it is their outermost fork that is followed. */
export const stepToFollow = (run: Run | undefined) =>
  run?.steps.findLast((step) => !step.branch)?.step_id;

/** Frames a run, then keeps its current step in view, unless the person has looked elsewhere. */
export function useCameraOn(stepId: string | undefined): void {
  const editor = useEditor();
  const followed = useRef<string[]>(undefined);
  useEffect(() => {
    if (!stepId) return;
    const follow = () => {
      const { camera } = editor;
      const previous = followed.current;
      const ids = stepsToShow(editor, stepId);
      const isInView = (id: string) => inView(editor, id);
      followed.current = ids;
      if (!previous) {
        camera?.fit();
        if (camera && camera.zoom() < LEGIBLE_ZOOM) camera.fit(ids);
      } else if (previous.some(isInView) && !ids.every(isInView)) {
        camera?.reveal(ids);
      }
    };
    // By the second frame the canvas has been measured beside the wider panel.
    let frame = requestAnimationFrame(() => {
      frame = requestAnimationFrame(follow);
    });
    return () => cancelAnimationFrame(frame);
  }, [editor, stepId]);
}

/** For a fork: its whole region if that can be read at one look, or else where its branches start. */
function stepsToShow(editor: Editor, stepId: string): string[] {
  const region = regionsOf(editor.state.shown).byEnd.get(stepId);
  if (region?.forkId !== stepId) return [stepId];
  const starts = [stepId, ...region.branches.map(({ firstId }) => firstId)];
  return [stepsIn(region), starts].find((ids) => isLegible(editor, ids)) ?? [stepId];
}

function isLegible({ camera, state }: Editor, stepIds: string[]): boolean {
  const bounds = drawnBounds(state.folded, stepIds);
  if (!camera || !bounds) return false;
  const { width, height } = camera.view();
  return camera.zoom() * Math.min(width / bounds.width, height / bounds.height) >= LEGIBLE_ZOOM;
}

function inView({ camera, state }: Editor, stepId: string): boolean {
  const bounds = drawnBounds(state.folded, [stepId]);
  return Boolean(camera && bounds && contains(camera.view(), bounds));
}
