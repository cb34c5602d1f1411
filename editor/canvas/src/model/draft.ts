import { isGeneratedId } from "./ids";
import type { Return } from "./returns";
import type { Edge, Fields, Group, Note, PipelineDocument, Step } from "./types";

/** The format of whatever is started in the browser. */
export const LATEST_FORMAT = 2;

/** A pipeline as the browser holds it. Never changed in place: untouched steps keep their identity. */
export interface Draft {
  readonly format: number;
  readonly name: string;
  readonly description: string;
  readonly inputs: Fields | null;
  readonly steps: ReadonlyMap<string, Step>;
  readonly stepOrder: readonly string[];
  readonly edges: ReadonlyMap<string, Edge>;
  /** Edge ids by source step, in the order in which a run tries them. */
  readonly outgoing: ReadonlyMap<string, readonly string[]>;
  readonly incoming: ReadonlyMap<string, readonly string[]>;
  readonly notes: ReadonlyMap<string, Note>;
  readonly groups: ReadonlyMap<string, Group>;
  /** Group ids by step. */
  readonly groupOf: ReadonlyMap<string, string>;
  /** Only where cards stand for collapsed groups. Use `returnsIn`. */
  readonly returns?: Return[];
}

export function draftOf(document: PipelineDocument): Draft {
  const { format = 1, name, description, inputs = null, steps, edges } = document;
  const { notes = [], groups = [] } = document;
  const edgeIdsBy = (end: "source_step_id" | "target_step_id") => {
    const ids = new Map<string, string[]>(steps.map((step) => [step.id, []]));
    for (const edge of edges) ids.get(edge[end])?.push(edge.id);
    return ids;
  };
  return {
    format,
    name,
    description,
    inputs,
    steps: new Map(steps.map((step) => [step.id, step])),
    stepOrder: steps.map((step) => step.id),
    edges: new Map(edges.map((edge) => [edge.id, edge])),
    outgoing: edgeIdsBy("source_step_id"),
    incoming: edgeIdsBy("target_step_id"),
    notes: new Map(notes.map((note) => [note.id, note])),
    groups: new Map(groups.map((group) => [group.id, group])),
    groupOf: new Map(groups.flatMap(({ id, step_ids }) => step_ids.map((step) => [step, id]))),
  };
}

export const EMPTY_DRAFT = draftOf({ name: "", description: "", steps: [], edges: [] });

export function documentOf(draft: Draft): PipelineDocument {
  return {
    format: draft.format,
    name: draft.name,
    description: draft.description,
    ...(draft.inputs && { inputs: draft.inputs }),
    steps: orderedSteps(draft),
    edges: draft.stepOrder.flatMap((id) => edgesFrom(draft, id)),
    ...(draft.notes.size > 0 && { notes: inIdOrder(draft.notes) }),
    ...(draft.groups.size > 0 && { groups: inIdOrder(draft.groups) }),
  };
}

/** Notes and groups have no order of their own. */
export const inIdOrder = <T>(table: ReadonlyMap<string, T>) =>
  pick(table, [...table.keys()].sort());

/** The values under `ids`, leaving out those that are gone. */
export function pick<K, T>(table: ReadonlyMap<K, T>, ids: Iterable<K> = []): T[] {
  return [...ids].map((id) => table.get(id)).filter((value) => value !== undefined);
}

export const orderedSteps = (draft: Draft) => pick(draft.steps, draft.stepOrder);
export const edgesFrom = (draft: Draft, id: string) => pick(draft.edges, draft.outgoing.get(id));
export const edgesInto = (draft: Draft, id: string) => pick(draft.edges, draft.incoming.get(id));
export const stepName = (draft: Draft, id: string) =>
  draft.steps.get(id)?.name ?? (isGeneratedId(id) ? "a deleted step" : id);
