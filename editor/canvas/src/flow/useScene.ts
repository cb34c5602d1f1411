import { useMemo } from "react";
import { foldMarks, foldSelection } from "../annotations/folding";
import { useEditorState } from "../editor/context";
import { EMPTY_DRAFT, edgesFrom, edgesInto, pick } from "../model/draft";
import type { Coverage } from "./camera";
import { type Cast, castIn, castOf, marksOf, type Scene, sceneOf } from "./scene";

/** So many of the selected steps, and of their edges, stay elements wherever the view is. */
const MAX_HELD = 60;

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

/** The selection, with a collapsed group's card in place of its steps. */
export function useDrawnSelection() {
  const selection = useEditorState((state) => state.selection);
  const cardOf = useEditorState((state) => state.folded.cardOf);
  return useMemo(() => foldSelection(selection, cardOf), [selection, cardOf]);
}

/**
 * What is in view, and what is being handled even if it is not: a node that was dropped from the
 * page would take its drag with it. In a crowded view, only what is being handled.
 */
export function useCast(scene: Scene, coverage: Coverage | null, hoveredId?: string) {
  const selection = useDrawnSelection();
  const inView = useMemo(
    () => (coverage ? castIn(scene, coverage.area) : castOf(scene, [], [])),
    [scene, coverage],
  );
  const cast = useMemo((): Cast => {
    const { draft } = scene;
    const held = [...selection.steps].slice(0, MAX_HELD);
    const touching = held.flatMap((id) => [...edgesFrom(draft, id), ...edgesInto(draft, id)]);
    const edges = [...pick(draft.edges, selection.edges), ...touching].slice(0, MAX_HELD);
    const stepIds = [...(inView?.stepIds ?? []), ...held, hoveredId ?? ""];
    const returns = scene.returns.filter(({ id }) => selection.edges.has(id)).slice(0, MAX_HELD);
    return castOf(
      scene,
      stepIds,
      [...(inView?.edges ?? []), ...edges],
      [...(inView?.returns ?? []), ...returns],
    );
  }, [scene, inView, selection, hoveredId]);
  return { cast, crowded: inView === null };
}
