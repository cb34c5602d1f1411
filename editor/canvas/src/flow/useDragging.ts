import { useReactFlow } from "@xyflow/react";
import { type DragEvent, useCallback, useMemo, useRef, useState } from "react";
import { unfoldIds } from "../annotations/folding";
import { addNote } from "../annotations/notes";
import { groupAt } from "../annotations/placing";
import { insertStep } from "../commands/inserting";
import { canSplice, moveSelection } from "../editor/actions";
import { useEditor } from "../editor/context";
import { soleStep } from "../editor/state";
import { centredOn, centreOf, offsetBetween, snapped, stepBox } from "../layout/geometry";
import { isTerminal, stepTypes } from "../model/stepTypes";
import type { Edge, Point } from "../model/types";
import { type Cast, edgeAt, type Scene } from "./scene";
import type { Handlers } from "./useConnecting";

/** The step's type is in the name, because a drag's data cannot be read before the drop. */
export const dragFormat = (type: string) => `application/x-gateline-${type}`;

export const NOTE_DRAG_FORMAT = "application/x-gateline+note";
const carriesNote = (event: DragEvent) => event.dataTransfer.types.includes(NOTE_DRAG_FORMAT);

/**
 * Moving steps, and dragging new ones in from the palette. While a drag lasts, only `offset`
 * changes; the drop makes the one edit.
 */
export function useDragging(scene: Scene, cast: Cast) {
  const editor = useEditor();
  const flow = useReactFlow();
  const origin = useRef<Point>({ x: 0, y: 0 });
  const [offset, setOffset] = useState<Point | null>(null);
  const [receiving, setReceiving] = useState<Edge>();

  /** The edge as it is stored: the one that is drawn may end at a collapsed group's card. */
  const storedEdgeAt = useCallback(
    (point: Point) => editor.state.shown.edges.get(edgeAt(scene, cast.edges, point)?.id ?? ""),
    [editor, scene, cast],
  );

  const handlers = useMemo((): Handlers => {
    function edgeUnder(position: Point) {
      const step = soleStep(editor.state);
      if (!step || !canSplice(editor, step.id)) return undefined;
      return storedEdgeAt(centreOf(stepBox(position)));
    }
    /** Steps that are in no group join the one into whose frame they are dragged. */
    function groupUnder(position: Point) {
      const { folded, selection, shown } = editor.state;
      const groupId = groupAt(folded, position);
      const isEntering = groupId !== groupAt(folded, origin.current);
      return isEntering && ![...selection.steps].some((id) => shown.groupOf.has(id))
        ? groupId
        : undefined;
    }
    return {
      onNodeDragStart(_, node) {
        origin.current = editor.state.folded.positions.get(node.id) ?? node.position;
        const { shown, selection } = editor.state;
        if (!unfoldIds(shown, [node.id]).every((id) => selection.steps.has(id)))
          editor.select([node.id]);
      },
      onNodeDrag(_, node) {
        setOffset(offsetBetween(origin.current, node.position));
        setReceiving(edgeUnder(node.position));
      },
      onNodeDragStop(_, node) {
        const by = offsetBetween(origin.current, snapped(node.position));
        if (by.x || by.y)
          moveSelection(editor, by, {
            into: edgeUnder(node.position),
            groupId: groupUnder(node.position),
          });
        setOffset(null);
        setReceiving(undefined);
      },
    };
  }, [editor, storedEdgeAt]);

  function arrival(event: DragEvent) {
    if (carriesNote(event)) event.preventDefault();
    const type = stepTypes().find(({ name }) =>
      event.dataTransfer.types.includes(dragFormat(name)),
    )?.name;
    if (!type) return null;
    event.preventDefault();
    const point = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    const within = isTerminal(type) ? undefined : storedEdgeAt(point);
    return { type, within, position: centredOn(point) };
  }

  const dropZone = {
    onDragEnter: arrival,
    onDragOver: (event: DragEvent) => setReceiving(arrival(event)?.within),
    onDragLeave: () => setReceiving(undefined),
    onDrop(event: DragEvent) {
      const dropped = arrival(event);
      setReceiving(undefined);
      if (carriesNote(event))
        void addNote(editor, flow.screenToFlowPosition({ x: event.clientX, y: event.clientY }));
      if (dropped) void insertStep(editor, dropped.type, dropped);
    },
  };

  return { handlers, dropZone, offset, setOffset, receivingId: receiving?.id };
}
