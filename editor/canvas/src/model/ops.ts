import { AnnotationChange } from "./annotationOps";
import { Conflict, valuesOf } from "./changes";
import { type Draft, stepName } from "./draft";
import type { Edge, Group, Note, Op, PipelineChanges, Step, StepChanges } from "./types";

export { Conflict };

export interface Applied {
  draft: Draft;
  /** Takes the new draft back to the old one, orders included. */
  inverse: Op[];
}

export function applyOps(draft: Draft, ops: readonly Op[]): Applied {
  const change = new Change(draft);
  const inverses = ops.map((op) => change.apply(op));
  inverses.push(change.annotations.settle());
  return { draft: change.draft, inverse: inverses.reverse().flat() };
}

/** As `applyOps`, but a conflict is returned instead of thrown. */
export function tryOps(draft: Draft, ops: readonly Op[]): Applied | Conflict {
  try {
    return applyOps(draft, ops);
  } catch (error) {
    if (error instanceof Conflict) return error;
    throw error;
  }
}

type OpOf<Name> = Extract<Op, { op: Name }>;

interface Tables {
  steps: Map<string, Step>;
  stepOrder: string[];
  edges: Map<string, Edge>;
  outgoing: Map<string, readonly string[]>;
  incoming: Map<string, readonly string[]>;
  notes: Map<string, Note>;
  groups: Map<string, Group>;
  groupOf: Map<string, string>;
}

const CONFIG_KEY = "config.";

/** One edit under way. Each method applies an op and returns the ops that take it back. */
class Change {
  readonly draft: Draft;
  readonly annotations: AnnotationChange;

  constructor(private readonly original: Draft) {
    this.draft = { ...original };
    this.annotations = new AnnotationChange(this.draft, (name) => this.writable(name));
  }

  apply(op: Op): Op[] {
    switch (op.op) {
      case "add_step":
        return this.addStep(op);
      case "update_step":
        return this.updateStep(op);
      case "remove_step":
        return this.removeStep(op.id);
      case "add_edge":
        return this.addEdge(op);
      case "update_edge":
        return this.updateEdge(op);
      case "remove_edge":
        return [this.removeEdge(op.id)];
      case "update_pipeline":
        return this.updatePipeline(op.changes);
      default:
        return this.annotations.apply(op);
    }
  }

  /** Copies a table when it is first written to, so that an edit pays only for what it touches. */
  private writable<Name extends keyof Tables>(name: Name): Tables[Name] {
    const table: unknown = this.draft[name];
    if (table === this.original[name]) {
      const copy = table instanceof Map ? new Map(table) : [...(table as string[])];
      Object.assign(this.draft, { [name]: copy });
    }
    return this.draft[name] as Tables[Name];
  }

  private step(id: string): Step {
    const step = this.draft.steps.get(id);
    if (!step) throw new Conflict("A step that it needs has been deleted.");
    return step;
  }

  private edge(id: string): Edge {
    const edge = this.draft.edges.get(id);
    if (!edge) throw new Conflict("An edge that it needs has been deleted.");
    return edge;
  }

  private addStep({ step, before }: OpOf<"add_step">): Op[] {
    if (this.draft.steps.has(step.id)) {
      throw new Conflict(`“${stepName(this.draft, step.id)}” is already there.`);
    }
    this.writable("steps").set(step.id, withoutUnset(step, "connection_id"));
    insert(this.writable("stepOrder"), step.id, before);
    return [{ op: "remove_step", id: step.id }];
  }

  private updateStep({ id, changes, before }: OpOf<"update_step">): Op[] {
    const old = this.step(id);
    const undo: OpOf<"update_step"> = { op: "update_step", id, changes: {} };
    for (const field of Object.keys(changes)) {
      Object.assign(undo.changes, { [field]: stepField(old, field) });
    }
    this.writable("steps").set(id, withoutUnset(changedStep(old, changes), "connection_id"));
    if (before !== undefined && before !== id) {
      undo.before = extract(this.writable("stepOrder"), id);
      insert(this.writable("stepOrder"), id, before);
    }
    return [undo];
  }

  private removeStep(id: string): Op[] {
    const step = this.step(id);
    const { incoming, outgoing } = this.draft;
    const edgeIds = new Set([...(incoming.get(id) ?? []), ...(outgoing.get(id) ?? [])]);
    const edgesBack = [...edgeIds].map((edgeId) => this.removeEdge(edgeId)).reverse();
    const groupBack = this.annotations.assign([id], null);
    for (const table of ["steps", "incoming", "outgoing"] as const) this.writable(table).delete(id);
    const before = extract(this.writable("stepOrder"), id);
    return [{ op: "add_step", step, before }, ...edgesBack, ...groupBack];
  }

  private addEdge({ edge, before }: Omit<OpOf<"add_edge">, "op">): Op[] {
    if (this.draft.edges.has(edge.id)) throw new Conflict("That edge is already there.");
    const source = this.step(edge.source_step_id);
    const target = this.step(edge.target_step_id);
    this.writable("edges").set(edge.id, withoutUnset(edge, "when"));
    insert(this.edgeList("outgoing", source.id), edge.id, before);
    insert(this.edgeList("incoming", target.id), edge.id);
    return [{ op: "remove_edge", id: edge.id }];
  }

  private updateEdge({ id, changes, before }: OpOf<"update_edge">): Op[] {
    const { edge: old, before: oldPlace } = this.removeEdge(id);
    const edge = { ...old, ...changes };
    const stays =
      (before === undefined || before === id) && edge.source_step_id === old.source_step_id;
    this.addEdge({ edge, before: stays ? oldPlace : before });
    const undo = { op: "update_edge", id, changes: valuesOf(old, changes) } as const;
    return [stays ? undo : { ...undo, before: oldPlace }];
  }

  private removeEdge(id: string): OpOf<"add_edge"> {
    const edge = this.edge(id);
    this.writable("edges").delete(id);
    extract(this.edgeList("incoming", edge.target_step_id), id);
    const before = extract(this.edgeList("outgoing", edge.source_step_id), id);
    return { op: "add_edge", edge, before };
  }

  private updatePipeline(changes: PipelineChanges): Op[] {
    const old = valuesOf<PipelineChanges>(this.draft, changes);
    Object.assign(this.draft, changes);
    return [{ op: "update_pipeline", changes: old }];
  }

  private edgeList(table: "incoming" | "outgoing", stepId: string): string[] {
    const ids = [...(this.draft[table].get(stepId) ?? [])];
    this.writable(table).set(stepId, ids);
    return ids;
  }
}

function insert(ids: string[], id: string, before?: string | null): void {
  const index = before ? ids.indexOf(before) : -1;
  ids.splice(index < 0 ? ids.length : index, 0, id);
}

/** Takes `id` out of the list and returns the id that followed it. */
function extract(ids: string[], id: string): string | null {
  const index = ids.indexOf(id);
  ids.splice(index, 1);
  return ids[index] ?? null;
}

/** The server leaves the newer fields out while they are unset, and drafts must equal its own. */
function withoutUnset<T extends object>(record: T, field: keyof T): T {
  if (record[field] !== null) return record;
  const { [field]: _, ...rest } = record;
  return rest as T;
}

function stepField(step: Step, field: string): unknown {
  if (!field.startsWith(CONFIG_KEY)) return step[field as keyof Step] ?? null;
  const key = field.slice(CONFIG_KEY.length);
  return Object.hasOwn(step.config, key) ? step.config[key] : null;
}

function changedStep(step: Step, changes: StepChanges): Step {
  const next = { ...step };
  for (const [field, value] of Object.entries(changes)) {
    if (field.startsWith(CONFIG_KEY)) {
      const key = field.slice(CONFIG_KEY.length);
      next.config = { ...next.config, [key]: value };
      if (value === null) delete next.config[key];
    } else {
      Object.assign(next, { [field]: value });
    }
  }
  return next;
}
