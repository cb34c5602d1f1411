import { useReactFlow, useReactFlowStoreApi } from "@xyflow/react";
import { type KeyboardEvent, type MouseEvent, useEffect, useMemo } from "react";
import { foldSelection, groupOfCard } from "../annotations/folding";
import { expand } from "../annotations/groups";
import { openCallCommand } from "../calls/commands";
import { inspect, showSelection } from "../commands/focus";
import { isEnabled, runCommand } from "../commands/keys";
import { promptForStep } from "../commands/prompts";
import { useEditor } from "../editor/context";
import { isEditable } from "../editor/state";
import { boxBetween, centredOn, contains } from "../layout/geometry";
import { type Scene, stepAt, stepsIn } from "./scene";
import type { Handlers } from "./useConnecting";

export const extending = (event: MouseEvent) => event.shiftKey || event.ctrlKey || event.metaKey;

export const toggled = (ids: ReadonlySet<string>, id: string) =>
  ids.has(id) ? [...ids].filter((each) => each !== id) : [...ids, id];

/** The selection is the editor's, not React Flow's, which knows only of the nodes in view. */
export function useSelecting(scene: Scene) {
  const editor = useEditor();
  const flow = useReactFlow();
  const { selectionStore, viewportStore } = useReactFlowStoreApi();

  useEffect(
    () =>
      selectionStore.subscribe(({ userSelectionRect: rect }) => {
        if (!rect?.width || !rect.height) return;
        const [x, y, zoom] = viewportStore.getState().transform;
        const corner = { x: (rect.x - x) / zoom, y: (rect.y - y) / zoom };
        const opposite = { x: corner.x + rect.width / zoom, y: corner.y + rect.height / zoom };
        const box = boxBetween(corner, opposite);
        const notes = [...editor.state.folded.notes].filter(([, note]) => contains(box, note));
        editor.select(
          stepsIn(scene, box),
          [],
          notes.map(([id]) => id),
        );
      }),
    [editor, scene, selectionStore, viewportStore],
  );

  return useMemo(() => {
    const pointOf = (event: MouseEvent) =>
      flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });

    function choose(kind: "steps" | "edges", id: string, extend: boolean) {
      const selection = foldSelection(editor.state.selection, editor.state.folded.cardOf);
      const others = extend ? selection : { steps: [], edges: [], notes: [] };
      const next = { ...others, [kind]: extend ? toggled(selection[kind], id) : [id] };
      editor.select(next.steps, next.edges, next.notes);
      showSelection(editor);
    }

    const handlers: Handlers = {
      onNodeClick: (event, node) => choose("steps", node.id, extending(event)),
      onEdgeClick: (event, edge) => choose("edges", edge.id, extending(event)),
      onNodeDoubleClick(_, node) {
        const group = groupOfCard(editor.state.shown, node.id);
        if (group) expand(editor, group);
        else if (isEnabled(openCallCommand, editor)) void runCommand(openCallCommand, editor);
        else inspect(editor);
      },
      onEdgeDoubleClick: () => inspect(editor),
      onPaneClick(event) {
        // In the overview a step is paint, and a click on it reaches the pane.
        const id = stepAt(scene, pointOf(event));
        if (id) choose("steps", id, extending(event));
        else if (!extending(event)) editor.select([]);
      },
      onDoubleClick(event) {
        if (!(event.target as Element).matches(".react-flow__pane")) return;
        if (isEditable(editor.state))
          void promptForStep(editor, { position: centredOn(pointOf(event)) });
      },
      onKeyDown(event: KeyboardEvent) {
        const id = (event.target as Element).closest<HTMLElement>(".react-flow__node")?.dataset.id;
        if (!id || ![" ", "Enter"].includes(event.key) || event.target instanceof HTMLButtonElement)
          return;
        event.preventDefault();
        choose("steps", id, event.key === " ");
        if (event.key === "Enter") inspect(editor);
      },
      onFocus({ target }) {
        const { id } = (target as HTMLElement).dataset;
        if (id && target.matches(":focus-visible")) editor.camera?.reveal([id]);
      },
    };
    return handlers;
  }, [editor, flow, scene]);
}
