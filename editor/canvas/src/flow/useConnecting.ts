import {
  type Connection,
  type FinalConnectionState,
  type ReactFlowProps,
  useReactFlow,
} from "@xyflow/react";
import { useMemo } from "react";
import { isCard } from "../annotations/folding";
import { promptForStep } from "../commands/prompts";
import { changeEdge, connectSteps } from "../editor/actions";
import { useEditor } from "../editor/context";
import { STEP_HEIGHT, STEP_WIDTH, shifted, snapped } from "../layout/geometry";
import type { Edge } from "../model/types";
import { outletOf } from "../model/vocabulary";
import type { ArrowType, StepNodeType } from "./elements";
import { exitOf } from "./handles";
import { type Scene, stepAt } from "./scene";

export type Handlers = ReactFlowProps<StepNodeType, ArrowType>;

/** Drawing an edge, and moving either end of one. Anywhere on a step will do as a target. */
export function useConnecting(scene: Scene): Handlers {
  const editor = useEditor();
  const flow = useReactFlow();
  const moving = useMemo<{ edge?: Edge }>(() => ({}), []);

  return useMemo(() => {
    function join({ source, target, sourceHandle }: Omit<Connection, "targetHandle">) {
      const exit = sourceHandle ? exitOf(sourceHandle) : undefined;
      const { edge } = moving;
      const kept = [edge?.source_step_id, edge?.target_step_id];
      if ([source, target].some((id) => isCard(id) && !kept.includes(id)))
        return editor.refuse("connect to a collapsed group", "Expand it, and choose a step.");
      if (!edge) return connectSteps(editor, source, target, exit);
      const isSame = !exit || (outletOf(exit) === outletOf(edge) && exit.when === edge.when);
      const condition = isSame ? edge.condition : exit.condition;
      // An outcome is its step's own, so it stays behind when the edge moves to another.
      const when = exit || source !== edge.source_step_id ? exit?.when : edge.when;
      const stored = editor.state.draft.edges.get(edge.id) ?? edge;
      changeEdge(editor, stored, {
        source_step_id: isCard(source) ? stored.source_step_id : source,
        target_step_id: isCard(target) ? stored.target_step_id : target,
        condition,
        when,
      });
    }

    function drop(event: MouseEvent | TouchEvent, { fromHandle, isValid }: FinalConnectionState) {
      const touch = "changedTouches" in event ? event.changedTouches[0] : event;
      if (isValid || !fromHandle || !touch) return;
      if (!document.elementFromPoint(touch.clientX, touch.clientY)?.closest(".react-flow")) return;
      const point = flow.screenToFlowPosition({ x: touch.clientX, y: touch.clientY });
      const { nodeId, id: handleId = null } = fromHandle;
      const forwards = fromHandle.type === "source";
      const other = stepAt(scene, point, 12);
      if (other === nodeId) return;
      if (other && forwards) join({ source: nodeId, target: other, sourceHandle: handleId });
      else if (other) join({ source: other, target: nodeId, sourceHandle: null });
      if (other || moving.edge) return;
      const position = snapped(
        shifted(point, { x: forwards ? 0 : -STEP_WIDTH, y: -STEP_HEIGHT / 2 }),
      );
      const after = { stepId: nodeId, exit: handleId ? exitOf(handleId) : undefined };
      void promptForStep(editor, forwards ? { position, after } : { position, before: nodeId });
    }

    return {
      // Cycles are not checked here: the server refuses them, and names the path. For a fail that
      // goes back, even to its own step, it offers to revise instead.
      isValidConnection: ({ source, target, sourceHandle }) =>
        source !== target || (sourceHandle === "fail" && scene.real.format > 1),
      onConnect: join,
      onConnectEnd: drop,
      onReconnectStart: (_, edge) => {
        moving.edge = edge.type === "condition" ? edge.data?.edge : undefined;
      },
      onReconnect: (_, connection) => join(connection),
      onReconnectEnd: () => {
        moving.edge = undefined;
      },
    };
  }, [editor, flow, scene, moving]);
}
