import { useReactFlowStoreApi } from "@xyflow/react";
import { useCallback, useEffect, useMemo, useState } from "react";
import { around } from "../annotations/boxes";
import { drawnBounds, foldMarks, foldSelection } from "../annotations/folding";
import { useEditorState } from "../editor/context";
import { boundsOf, COLUMN, grown } from "../layout/geometry";
import { EMPTY_DRAFT, edgesFrom, edgesInto, pick } from "../model/draft";
import { type Coverage, viewOf } from "./camera";
import { Mounter, type Nearby, nearbyIn } from "./mounting";
import { type Cast, castOf, endsOf, marksOf, type Scene, sceneOf } from "./scene";

/** So many of the selected steps, and of their edges, stay elements wherever the view is. */
const MAX_HELD = 60;

/** In screen pixels, round a painted step that is selected. */
const OUTLINE = 4;

export function useScene() {
  const shown = useEditorState((state) => state.shown);
  const { draft, positions, cardOf } = useEditorState((state) => state.folded);
  const overlay = useEditorState((state) => state.overlay);
  const violation = useEditorState(
    ({ notices, verdict }) =>
      notices.findLast(({ violation }) => violation?.cycle)?.violation ?? verdict?.violation,
  );
  // Marks that stay the same through an edit save drawing their steps again.
  const routed = violation?.route ? shown : EMPTY_DRAFT;
  const ghosts = overlay?.ghosts;
  return {
    scene: useMemo(() => sceneOf(draft, positions, ghosts), [draft, positions, ghosts]),
    marks: useMemo(
      () => foldMarks(marksOf(routed, overlay, violation), cardOf),
      [routed, overlay, violation, cardOf],
    ),
  };
}

/** A crowded pipeline is covered whole if that takes no more, as then no pan draws anything. */
export function useWholeIfCrowded(scene: Scene, coverage: Coverage | null, crowded: boolean) {
  const folded = useEditorState((state) => state.folded);
  const zoom = crowded ? coverage?.zoom : undefined;
  const whole = useMemo(() => {
    if (!zoom) return null;
    const parts = [drawnBounds(folded), boundsOf(scene.positions.values())]; // with the ghosts
    const bounds = around(parts.filter((part) => part !== null));
    // An edge that runs backwards swings out beyond its steps, by less than a column.
    return bounds && { area: grown(bounds, COLUMN + OUTLINE / zoom), zoom };
  }, [folded, scene, zoom]);
  if (!whole || !coverage) return coverage;
  const { width, height } = coverage.area;
  return whole.area.width <= width && whole.area.height <= height ? whole : coverage;
}

/** The selection, with a collapsed group's card in place of its steps. */
export function useDrawnSelection() {
  const selection = useEditorState((state) => state.selection);
  const cardOf = useEditorState((state) => state.folded.cardOf);
  return useMemo(() => foldSelection(selection, cardOf), [selection, cardOf]);
}

/** Follows the view through state, which React draws between two frames and so holds up no move. */
function useMounted(nearby: Nearby | null | undefined) {
  const { viewportStore } = useReactFlowStoreApi();
  const [mounter] = useState(() => new Mounter());
  const [, redraw] = useState<Cast | null>();
  const present = useCallback(() => {
    const screen = viewportStore.getState();
    return nearby && mounter.castFor(nearby, viewOf(screen), screen.transform[2]);
  }, [viewportStore, mounter, nearby]);
  useEffect(() => viewportStore.subscribe(() => redraw(present())), [viewportStore, present]);
  return present();
}

/**
 * What is in view, and what is being handled even if it is not: a node that was dropped from the
 * page would take its drag with it. In a crowded view, only what is being handled.
 */
export function useCast(scene: Scene, coverage: Coverage | null, hoveredId?: string) {
  const selection = useDrawnSelection();
  const nearby = useMemo(
    () => (coverage ? nearbyIn(scene, coverage.area, coverage.zoom) : undefined),
    [scene, coverage],
  );
  const inView = useMounted(nearby);
  const held = useMemo(() => {
    const { draft } = scene;
    const ids = [...selection.steps].slice(0, MAX_HELD);
    const touching = ids.flatMap((id) => [...edgesFrom(draft, id), ...edgesInto(draft, id)]);
    const edges = [...pick(draft.edges, selection.edges), ...touching].slice(0, MAX_HELD);
    const returns = scene.returns.filter(({ id }) => selection.edges.has(id)).slice(0, MAX_HELD);
    return { stepIds: [...ids, ...endsOf([...edges, ...returns])], edges, returns };
  }, [scene, selection]);
  const cast = useMemo(
    (): Cast =>
      castOf(
        scene,
        [...(inView?.stepIds ?? []), ...held.stepIds, hoveredId ?? ""],
        [...(inView?.edges ?? []), ...held.edges],
        [...(inView?.returns ?? []), ...held.returns],
      ),
    [scene, inView, held, hoveredId],
  );
  return { cast, crowded: nearby === null };
}
