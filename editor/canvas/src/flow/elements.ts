/** Turns a cast into React Flow's nodes and edges. Whatever has not changed keeps its identity. */

import type { Edge as FlowEdge, Node } from "@xyflow/react";
import { shallow } from "zustand/shallow";
import { isCard } from "../annotations/folding";
import { markText } from "../editor/marks";
import type { Mark, Peer, Selection } from "../editor/state";
import { type Place, STEP_HEIGHT, STEP_WIDTH, shifted } from "../layout/geometry";
import { stepName } from "../model/draft";
import { endingsOf, outcomesOf } from "../model/outcomes";
import type { Return } from "../model/returns";
import { describeStep } from "../model/stepTypes";
import type { Edge, Point, RecordNamer, Step } from "../model/types";
import { edgeLabel, roundsLabel } from "../model/vocabulary";
import { handleOf, handlesFor } from "./handles";
import { type Caption, captionOf } from "./labels";
import type { Route } from "./route";
import { type Cast, endsOf, inOrder, type Marks, type Scene } from "./scene";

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
  Look & Caption & { edge: Edge; route: Route; receiving: boolean },
  "condition"
>;

export type ReturnEdgeType = FlowEdge<Look & { edge: Return; route: Route }, "return">;
export type ArrowType = ConditionEdgeType | ReturnEdgeType;

export interface Dress {
  scene: Scene;
  marks: Marks;
  selection: Selection;
  peers: ReadonlyMap<string, Peer>;
}

const sizeWith = remembering((height: number) => ({ width: STEP_WIDTH, height }));

/** Makes each element once for as long as the maker is kept, so that a pan makes only new ones. */
function remembering<Key, T>(make: (key: Key) => T): (key: Key) => T {
  const made = new Map<Key, T>();
  return (key) => made.get(key) ?? (made.set(key, make(key)).get(key) as T);
}

/** Gives the function from a cast to its nodes. */
export function nodeMaker(dress: Dress, recordName: RecordNamer): (cast: Cast) => StepNodeType[] {
  const { scene, marks, selection, peers } = dress;
  const watchers = watchersBy(peers, "step_ids");
  const card = remembering((id: string): StepNodeType => {
    const step = scene.draft.steps.get(id) as Step;
    const mark = marks.steps.get(id);
    const ghost = !scene.real.steps.has(id);
    const selected = selection.steps.has(id);
    const detail = describeStep(step, recordName);
    const outcomes = outcomesOf(step, scene.draft.format);
    const canFail = endingsOf(step, scene.draft.format).includes(false);
    const place = scene.positions.get(id) as Place;
    const size = sizeWith(place.height ?? STEP_HEIGHT);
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
  // React Flow draws an edge only if it knows both its ends. One out of view needs no card.
  const end = remembering((id: string) => ({ ...card(id), hidden: true }));
  return ({ stepIds, edges, returns }) =>
    inOrder(scene, [...stepIds, ...endsOf(edges), ...endsOf(returns)]).map((id) =>
      stepIds.has(id) ? card(id) : end(id),
    );
}

/** The nodes with the selected ones carried along by a drag. */
export function carried(nodes: StepNodeType[], by: Point | null): StepNodeType[] {
  if (!by) return nodes;
  return nodes.map((node) =>
    node.selected ? { ...node, position: shifted(node.position, by) } : node,
  );
}

export function edgeMaker(dress: Dress, receivingId?: string) {
  const { scene, marks, selection, peers } = dress;
  const watchers = watchersBy(peers, "edge_ids");
  return remembering((edge: Edge): ConditionEdgeType => {
    const { id, source_step_id: source, target_step_id: target } = edge;
    const outcomes = outcomesOf(scene.draft.steps.get(source) as Step, scene.draft.format);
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
        ...captionOf(ghost ? scene.draft : scene.real, edge),
        ...(ghost && { place: null }),
        route: scene.router.routeOf(edge),
        receiving: id === receivingId,
      },
    };
  });
}

export function returnMaker({ scene, marks, selection, peers }: Dress) {
  const watchers = watchersBy(peers, "edge_ids");
  return remembering((edge: Return): ReturnEdgeType => {
    const { id, source_step_id, target_step_id, rounds } = edge;
    const [from, to] = [source_step_id, target_step_id].map((end) => stepName(scene.draft, end));
    const mark = marks.edges.get(id);
    const look = { mark, ghost: false, dimmed: marks.dim && !mark, watchers: watchers.get(id) };
    return {
      id,
      type: "return",
      source: source_step_id,
      target: target_step_id,
      sourceHandle: "fail",
      targetHandle: "in",
      selected: selection.edges.has(id),
      reconnectable: false,
      ariaLabel: `${from} back to ${to}, ${roundsLabel(rounds)}`,
      data: { ...look, edge, route: scene.router.routeOf(edge) },
    };
  });
}

/** The arrows, with those of the selected steps following a drag. The rest wait for the drop. */
export function stretched(arrows: ArrowType[], dress: Dress, by: Point | null): ArrowType[] {
  if (!by) return arrows;
  const moveOf = (id: string) => (dress.selection.steps.has(id) ? by : undefined);
  return arrows.map(<T extends ArrowType>(arrow: T): T => {
    const [sourceBy, targetBy] = [moveOf(arrow.source), moveOf(arrow.target)];
    if (!arrow.data || !(sourceBy || targetBy)) return arrow;
    const route = dress.scene.router.draggedRoute(arrow.data.edge, sourceBy, targetBy);
    return { ...arrow, data: { ...arrow.data, route } };
  });
}

/** Makes a function that swaps each element for its equal from the call before. */
export function identityKeeper<T extends { id: string; data?: object }>(): (elements: T[]) => T[] {
  let known = new Map<string, { given: T; kept: T }>();
  function keep(given: T): T {
    const old = known.get(given.id);
    if (old?.given === given) return old.kept;
    if (!old || !shallow(old.kept.data, given.data)) return given;
    const reusing = { ...given, data: old.kept.data };
    return shallow(old.kept, reusing) ? old.kept : reusing;
  }
  return (elements) => {
    known = new Map(elements.map((given) => [given.id, { given, kept: keep(given) }]));
    return Array.from(known.values(), ({ kept }) => kept);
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
