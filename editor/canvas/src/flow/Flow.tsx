import { ReactFlow, useReactFlow } from "@xyflow/react";
import { type PointerEvent, useMemo, useRef, useState } from "react";
import { CANVAS_ID, focusCanvas } from "../commands/focus";
import { isTyping } from "../commands/keys";
import { useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { pick } from "../model/draft";
import { referencesOf } from "../model/stepTypes";
import type { Point } from "../model/types";
import { useRecordNames } from "../references/records";
import { Backdrops } from "./Backdrops";
import { ConditionEdge } from "./ConditionEdge";
import { ContextMenu } from "./ContextMenu";
import { MAX_ZOOM, MIN_ZOOM, useCamera, useCoverage } from "./camera";
import { Dots } from "./Dots";
import {
  type ArrowType,
  type ConditionEdgeType,
  carried,
  edgeMaker,
  identityKeeper,
  nodeMaker,
  returnMaker,
  type StepNodeType,
  stretched,
} from "./elements";
import { Minimap } from "./Minimap";
import { Overview } from "./Overview";
import { ReturnEdge } from "./ReturnEdge";
import { StepNode } from "./StepNode";
import { stepAt } from "./scene";
import { useConnecting } from "./useConnecting";
import { useDetail } from "./useDetail";
import { useDragging } from "./useDragging";
import { CarryContext } from "./useDragHandle";
import { usePanning } from "./usePanning";
import { useCast, useDrawnSelection, useScene, useWholeIfCrowded } from "./useScene";
import { useSelecting } from "./useSelecting";

const NODE_TYPES = { step: StepNode };
const EDGE_TYPES = { condition: ConditionEdge, return: ReturnEdge };

/** React Flow draws and reports gestures. It changes nothing: every change is an edit. */
export function Flow() {
  const flow = useReactFlow();
  const editable = useEditorState(isEditable);
  const selection = useDrawnSelection();
  const peers = useEditorState((state) => state.peers);
  const mouse = useRef<Point | null>(null);
  const [hoveredId, setHoveredId] = useState<string>();

  const { scene, marks } = useScene();
  const framed = useCamera(mouse);
  const nearView = useCoverage(framed);
  const { cast, crowded } = useCast(scene, nearView, hoveredId);
  const coverage = useWholeIfCrowded(scene, nearView, crowded);
  const { handlers: dragging, dropZone, offset, setOffset, receivingId } = useDragging(scene, cast);
  const connecting = useConnecting(scene);
  const selecting = useSelecting(scene);
  const detail = useDetail();
  usePanning(framed);

  const [keepNodes] = useState(identityKeeper<StepNodeType>);
  const [keepEdges] = useState(identityKeeper<ConditionEdgeType>);
  const dress = useMemo(
    () => ({ scene, marks, selection, peers }),
    [scene, marks, selection, peers],
  );
  const { steps } = scene.draft;
  const recordName = useRecordNames(
    useMemo(() => pick(steps, cast.stepIds).flatMap(referencesOf), [steps, cast]),
  );
  const nodesOf = useMemo(() => nodeMaker(dress, recordName), [dress, recordName]);
  const edgeOf = useMemo(() => edgeMaker(dress, receivingId), [dress, receivingId]);
  const returnOf = useMemo(() => returnMaker(dress), [dress]);
  const resting = useMemo(() => keepNodes(nodesOf(cast)), [keepNodes, nodesOf, cast]);
  const nodes = useMemo(() => carried(resting, offset), [resting, offset]);
  const arrows = useMemo(
    (): ArrowType[] => [...keepEdges(cast.edges.map(edgeOf)), ...cast.returns.map(returnOf)],
    [keepEdges, cast, edgeOf, returnOf],
  );
  const edges = useMemo(() => stretched(arrows, dress, offset), [arrows, dress, offset]);

  function track(event: PointerEvent) {
    mouse.current = { x: event.clientX, y: event.clientY };
    if (event.buttons) return;
    // The step under the mouse becomes an element, so that it can be dragged out of the overview.
    setHoveredId(crowded ? stepAt(scene, flow.screenToFlowPosition(mouse.current), 8) : undefined);
  }

  return (
    <>
      <ReactFlow
        id={CANVAS_ID}
        aria-label="Pipeline canvas"
        data-detail={detail}
        tabIndex={-1}
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        minZoom={MIN_ZOOM}
        maxZoom={MAX_ZOOM}
        nodesDraggable={editable}
        nodesConnectable={editable}
        edgesReconnectable={editable}
        edgesFocusable={false}
        connectOnClick={false}
        panOnScroll
        panOnScrollSpeed={1}
        zoomOnDoubleClick={false}
        deleteKeyCode={null}
        panActivationKeyCode={null}
        disableKeyboardA11y
        attributionPosition="bottom-right"
        onPointerDownCapture={({ nativeEvent }) => isTyping(nativeEvent) || focusCanvas()}
        onPointerMove={track}
        onPointerLeave={() => {
          // What is chosen in the right button's menu happens where that was opened.
          if (!document.querySelector(".context-anchor :popover-open")) mouse.current = null;
        }}
        {...dragging}
        {...dropZone}
        {...connecting}
        {...selecting}
      >
        {coverage && <Dots {...coverage} />}
        {coverage && (
          <CarryContext value={setOffset}>
            <Backdrops scene={scene} selected={selection.steps} offset={offset} {...coverage} />
          </CarryContext>
        )}
        {crowded && coverage && (
          <Overview scene={scene} marks={marks} selected={selection.steps} {...coverage} />
        )}
      </ReactFlow>
      <ContextMenu scene={scene} />
      <Minimap scene={scene} marks={marks} />
    </>
  );
}
