/** Copying steps: what goes with them, and how they come to refer to each other's copies. */

import { freeId, slugOf } from "../references/slug";
import { type Draft, edgesFrom, inIdOrder, orderedSteps, pick } from "./draft";
import { newEdgeId, newGroupId, newStepId } from "./ids";
import { reviseOf, setRevise } from "./outcomes";
import { declarationOf, FORK } from "./stepTypes";
import type { Op, PipelineDocument, Step } from "./types";

export type Fragment = Pick<
  PipelineDocument,
  "format" | "inputs" | "steps" | "edges" | "notes" | "groups"
>;

/** The given steps, the edges that run between them, and the groups that they fill. */
export function fragmentOf(draft: Draft, stepIds: ReadonlySet<string>): Fragment {
  const steps = orderedSteps(draft).filter((step) => stepIds.has(step.id));
  const edges = steps.flatMap((step) => edgesFrom(draft, step.id));
  const groups = inIdOrder(draft.groups).filter(({ step_ids }) =>
    step_ids.every((id) => stepIds.has(id)),
  );
  return {
    format: draft.format,
    ...(draft.inputs && { inputs: draft.inputs }),
    steps,
    edges: edges.filter((edge) => stepIds.has(edge.target_step_id)),
    ...(groups.length > 0 && { groups }),
  };
}

/** A free id that a template can write after `steps.`. Empty if the name gives none. */
export function idFromName(name: string, taken: { has(id: string): boolean }): string {
  const slug = slugOf(name).replace(/^[\d-]+/, "");
  return slug && freeId(slug, taken);
}

const hasBraces = ({ config }: Step) => /\{[{%]/.test(JSON.stringify(config));

/** The steps that the fragment's own templates may read. The server knows for sure. */
function readIn({ format = 1, steps }: Fragment): Set<string> {
  const text = format < 2 ? "" : JSON.stringify(steps.map(({ config }) => config));
  const words = new Set(Array.from(text.matchAll(/steps\W+([\w-]+)/g), ([, word]) => word));
  return new Set(steps.map(({ id }) => id).filter((id) => words.has(id)));
}

/** Whether the steps would lose something in a format 1 pipeline. */
export function needsFormat2({ format = 1, steps, edges, notes, groups }: Fragment): boolean {
  if (notes?.length || groups?.length) return true;
  const isNew = (step: Step) => {
    const { since_format, settings } = declarationOf(step.step_type);
    const hasNewKey = settings.some((each) => each.since_format > 1 && each.key in step.config);
    return since_format > 1 || hasNewKey || hasBraces(step);
  };
  return format > 1 && (steps.some(isNew) || edges.some(({ when }) => when));
}

/** Whether the server, which alone reads templates, must rewrite the steps for this draft. */
export function needsRewriting(draft: Draft, fragment: Fragment): boolean {
  const { format = 1, steps } = fragment;
  if (format >= draft.format) return readIn(fragment).size > 0;
  return steps.some(({ config }) => Object.keys(config).length > 0);
}

/** A new id for each step. One that people will see in a template is made from the name. */
export function freshIds(draft: Draft, fragment: Fragment): Map<string, string> {
  const read = readIn(fragment);
  const taken = new Set([...draft.stepOrder, ...fragment.steps.map(({ id }) => id)]);
  return new Map(
    fragment.steps.map(({ id, name, step_type }) => {
      const readable = read.has(id) && (draft.steps.has(id) ? idFromName(name, taken) : id);
      const fresh = readable || newStepId(step_type);
      taken.add(fresh);
      return [id, fresh];
    }),
  );
}

/** Adds a copy of the fragment under the ids from `freshIds`. */
export function addCopy(draft: Draft, fragment: Fragment, ids: Map<string, string>): Op[] {
  const steps = fragment.steps.map((step) => ({ ...step, id: ids.get(step.id) as string }));
  const ops = steps.map((step): Op => ({ op: "add_step", step }));
  const copies = new Set(ids.values());
  for (const step of steps) {
    const revise = reviseOf(step, draft.format);
    // The server may have rewritten it already.
    if (!revise || copies.has(revise.step)) continue;
    // A way back to a step that was not copied is kept where that step is at hand.
    const target = ids.get(revise.step) ?? draft.steps.get(revise.step)?.id;
    ops.push(setRevise(step, target ? { ...revise, step: target } : null));
  }
  for (const { id, step_type, config } of steps) {
    const join = config.join as string;
    if (step_type === FORK && join && !copies.has(join))
      ops.push({ op: "update_step", id, changes: { "config.join": ids.get(join) ?? null } });
  }
  for (const edge of fragment.edges) {
    const [source_step_id, target_step_id] = [
      ids.get(edge.source_step_id),
      ids.get(edge.target_step_id),
    ];
    if (source_step_id && target_step_id)
      ops.push({
        op: "add_edge",
        edge: { ...edge, id: newEdgeId(), source_step_id, target_step_id },
      });
  }
  for (const group of fragment.groups ?? []) {
    const step_ids = pick(ids, group.step_ids).sort();
    ops.push({ op: "add_group", group: { ...group, id: newGroupId(), step_ids } });
  }
  // Elsewhere, new inputs would change what every caller of the pipeline has to send.
  if (fragment.inputs && draft.format > 1 && !draft.inputs && !draft.steps.size)
    ops.push({ op: "update_pipeline", changes: { inputs: fragment.inputs } });
  return ops;
}
