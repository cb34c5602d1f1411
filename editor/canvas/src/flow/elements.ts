/** Turns a cast into React Flow's nodes and edges. Whatever has not changed keeps its identity. */

import type { Edge as FlowEdge, Node } from "@xyflow/react";
import { shallow } from "zustand/shallow";
import { isCard } from "../annotations/folding";
import { markText } from "../editor/marks";
import type { Mark, Peer, Selection } from "../editor/state";
import {
  type Box,
  type Place,
  STEP_HEIGHT,
  STEP_WIDTH,
  shifted,
  stepBox,
} from "../layout/geometry";
import { pick, stepName } from "../model/draft";
import { endingsOf, outcomesOf } from "../model/outcomes";
import { describeStep } from "../model/stepTypes";
import type { Edge, Point, RecordNamer, Step } from "../model/types";
import { edgeLabel, roundsLabel } from "../model/vocabulary";
import { handleOf, handlesFor } from "./handles";
import { obstaclesBetween } from "./returnRoute";
import { bendOf, type Cast, type Marks, type Scene } from "./scene";

export type Look = {
  mark?: Mark;
  dimmed: boolean;
  ghost: boolean;
  /** The colleagues who have it selected. */
  watchers?: string;
};

export type StepNodeType = Node<
  Look & { step: Step; detail: string; outcomes: readonly string[]; canFail: boolean },
  "step"
>;
export type ConditionEdgeType = FlowEdge<
  Look & { edge: Edge; place: number | null; bend: number; receiving: boolean },
  "condition"
>;

export type ReturnEdgeType = FlowEdge<
  Look & { rounds: number; source: Box; target: Box; obstacles: Box[] },
  "return"
>;
export type ArrowType = ConditionEdgeType | ReturnEdgeType;

export interface Dress {
  scene: Scene;
  marks: Marks;
  selection: Selection;
  peers: ReadonlyMap<string, Peer>;
}

const SIZE = { width: STEP_WIDTH, height: STEP_HEIGHT };

export function nodesOf(
  cast: Cast,
  { scene, marks, selection, peers }: Dress,
  recordName: RecordNamer,
): StepNodeType[] {
  const watchers = watchersBy(peers, "step_ids");
  return Array.from(cast.stepIds, (id) => {
    const step = scene.draft.steps.get(id) as Step;
    const mark = marks.steps.get(id);
    const ghost = !scene.real.steps.has(id);
    const selected = selection.steps.has(id);
    const detail = describeStep(step, recordName);
    const outcomes = outcomesOf(step, scene.draft.format);
    const canFail = endingsOf(step, scene.draft.format).includes(false);
    const place = scene.positions.get(id) as Place;
    const size = place.height ? { width: STEP_WIDTH, height: place.height } : SIZE;
    return {
      id,
      type: "step",
      position: step.position?.x === place.x && step.position.y === place.y ? step.position : place,
      ...size,
      measured: size,
      handles: handlesFor(outcomes),
      selected,
      ...(isCard(id) && { connectable: false }),
      ...(ghost && { draggable: false, connectable: false, focusable: false }),
      ariaLabel: [step.name, detail, mark && markText(mark), selected && "selected"]
        .filter(Boolean)
        .join(", "),
      data: {
        step,
        detail,
        outcomes,
        canFail,
        mark,
        ghost,
        dimmed: marks.dim && !mark,
        watchers: watchers.get(id),
      },
    };
  });
}

/** The nodes with the selected ones carried along by a drag. */
export function carried(nodes: StepNodeType[], by: Point | null): StepNodeType[] {
  if (!by) return nodes;
  return nodes.map((node) =>
    node.selected ? { ...node, position: shifted(node.position, by) } : node,
  );
}

export function edgesOf(cast: Cast, dress: Dress, receivingId?: string): ConditionEdgeType[] {
  const { scene, marks, selection, peers } = dress;
  const watchers = watchersBy(peers, "edge_ids");
  return cast.edges.map((edge) => {
    const { id, source_step_id: source, target_step_id: target } = edge;
    const outcomes = outcomesOf(scene.draft.steps.get(source) as Step, scene.draft.format);
    const siblings = scene.real.outgoing.get(source) ?? [];
    const mark = marks.edges.get(id);
    const ghost = !scene.real.edges.has(id);
    return {
      id,
      type: "condition",
      source,
      target,
      sourceHandle: handleOf(edge, outcomes),
      targetHandle: "in",
      selected: selection.edges.has(id),
      ...(ghost && { reconnectable: false }),
      ariaLabel: `${stepName(scene.draft, source)} to ${stepName(scene.draft, target)}, ${edgeLabel(edge)}`,
      data: {
        edge,
        mark,
        ghost,
        dimmed: marks.dim && !mark,
        watchers: watchers.get(id),
        place: siblings.length > 1 && !ghost ? siblings.indexOf(id) + 1 : null,
        bend: bendOf(scene.draft, edge),
        receiving: id === receivingId,
      },
    };
  });
}

/** Those from the right come first, so that where arrows share a lane no line covers a label. */
export function returnsOf(cast: Cast, { scene, marks, selection, peers }: Dress): ReturnEdgeType[] {
  if (!cast.returns.length) return [];
  const watchers = watchersBy(peers, "edge_ids");
  const boxes = new Map(
    Array.from(cast.stepIds, (id) => [id, stepBox(scene.positions.get(id) as Place)]),
  );
  const all = [...boxes.values()];
  const arrows = cast.returns.map(({ id, source_step_id, target_step_id, rounds }) => {
    const [source, target] = pick(boxes, [source_step_id, target_step_id]) as [Box, Box];
    const [from, to] = [source_step_id, target_step_id].map((end) => stepName(scene.draft, end));
    const obstacles = obstaclesBetween(source, target, all);
    const mark = marks.edges.get(id);
    const look = { mark, ghost: false, dimmed: marks.dim && !mark, watchers: watchers.get(id) };
    return {
      id,
      type: "return" as const,
      source: source_step_id,
      target: target_step_id,
      sourceHandle: "fail",
      targetHandle: "in",
      selected: selection.edges.has(id),
      reconnectable: false,
      ariaLabel: `${from} back to ${to}, ${roundsLabel(rounds)}`,
      data: { ...look, rounds, source, target, obstacles },
    };
  });
  return arrows.sort((a, b) => b.data.source.x - a.data.source.x);
}

/** Makes a function that swaps each element for its equal from the call before. */
export function identityKeeper<T extends { id: string; data?: object }>(): (elements: T[]) => T[] {
  let known = new Map<string, T>();
  return (elements) => {
    const kept = elements.map((element) => {
      const old = known.get(element.id);
      if (!old || !shallow(old.data, element.data)) return element;
      const reusing = { ...element, data: old.data };
      return shallow(old, reusing) ? old : reusing;
    });
    known = new Map(kept.map((element) => [element.id, element]));
    return kept;
  };
}

function watchersBy(peers: Dress["peers"], field: "step_ids" | "edge_ids"): Map<string, string> {
  const names = new Map<string, Set<string>>();
  for (const peer of peers.values()) {
    for (const id of peer[field])
      names.set(id, (names.get(id) ?? new Set<string>()).add(peer.username));
  }
  return new Map(Array.from(names, ([id, usernames]) => [id, [...usernames].join(", ")]));
}
