import { useReactFlow } from "@xyflow/react";
import { type DragEvent, useMemo, useRef, useState } from "react";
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

  const handlers = useMemo((): Handlers => {
    function edgeUnder(position: Point) {
      const step = soleStep(editor.state);
      if (!step || !canSplice(editor, step.id)) return undefined;
      return edgeAt(scene, cast.edges, centreOf(stepBox(position)));
    }
    return {
      onNodeDragStart(_, node) {
        origin.current = editor.state.positions.get(node.id) ?? node.position;
        if (!editor.state.selection.steps.has(node.id)) editor.select([node.id]);
      },
      onNodeDrag(_, node) {
        setOffset(offsetBetween(origin.current, node.position));
        setReceiving(edgeUnder(node.position));
      },
      onNodeDragStop(_, node) {
        const by = offsetBetween(origin.current, snapped(node.position));
        if (by.x || by.y) moveSelection(editor, by, { into: edgeUnder(node.position) });
        setOffset(null);
        setReceiving(undefined);
      },
    };
  }, [editor, scene, cast]);

  function arrival(event: DragEvent) {
    const type = stepTypes().find(({ name }) =>
      event.dataTransfer.types.includes(dragFormat(name)),
    )?.name;
    if (!type) return null;
    event.preventDefault();
    const point = flow.screenToFlowPosition({ x: event.clientX, y: event.clientY });
    const within = isTerminal(type) ? undefined : edgeAt(scene, cast.edges, point);
    return { type, within, position: centredOn(point) };
  }

  const dropZone = {
    onDragEnter: arrival,
    onDragOver: (event: DragEvent) => setReceiving(arrival(event)?.within),
    onDragLeave: () => setReceiving(undefined),
    onDrop(event: DragEvent) {
      const dropped = arrival(event);
      setReceiving(undefined);
      if (dropped) void insertStep(editor, dropped.type, dropped);
    },
  };

  return { handlers, dropZone, offset, receivingId: receiving?.id };
}
