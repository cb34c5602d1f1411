import { ArrowDown, ArrowUp, X } from "lucide-react";
import { useState } from "react";
import { changeEdge, naming } from "../editor/actions";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { edgesFrom, stepName } from "../model/draft";
import { outcomesOf } from "../model/outcomes";
import { remove, reorder } from "../model/recipes";
import { FORK } from "../model/stepTypes";
import type { Condition, Edge } from "../model/types";
import { ALL_CONDITIONS, explained } from "../model/vocabulary";

const PAGE = 30;

/** Tells an outcome from a condition of the same name, in the list that offers both. */
const OUTCOME = "when:";

export function ConditionSelect({ edge, ...rest }: { edge: Edge; "aria-label"?: string }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const source = useEditorState(({ shown }) => shown.steps.get(edge.source_step_id));
  const format = useEditorState(({ shown }) => shown.format);
  const outcomes = new Set(source && outcomesOf(source, format));
  if (edge.when) outcomes.add(edge.when);
  const conditions =
    source?.step_type === FORK ? new Set(["always" as const, edge.condition]) : ALL_CONDITIONS;

  function choose(value: string) {
    const wanted = value.startsWith(OUTCOME)
      ? { condition: "on_pass" as const, when: value.slice(OUTCOME.length) }
      : { condition: value as Condition, ...(edge.when && { when: null }) };
    changeEdge(editor, edge, wanted);
  }

  return (
    <select
      {...rest}
      className="input"
      title={edge.when ? undefined : explained(edge.condition)}
      value={edge.when ? OUTCOME + edge.when : edge.condition}
      disabled={!editable}
      onChange={(event) => choose(event.target.value)}
    >
      {[...outcomes].map((outcome) => (
        <option key={outcome} value={OUTCOME + outcome}>
          when {outcome}
        </option>
      ))}
      {[...conditions].map((condition) => (
        <option key={condition} value={condition}>
          {explained(condition)}
        </option>
      ))}
    </select>
  );
}

/** The edges that leave a step, in the order in which a run tries them. */
export function Routes({ stepId, currentId }: { stepId: string; currentId?: string }) {
  const editor = useEditor();
  const shown = useEditorState((state) => state.shown);
  const editable = useEditorState(isEditable);
  const edges = edgesFrom(shown, stepId);
  const [limit, setLimit] = useState(PAGE);
  const from = naming(editor, [stepId]);
  const shift = (edge: Edge, direction: -1 | 1) =>
    editor.edit(`reorder the edges from ${from}`, reorder(shown, edge, direction));

  const isFork = shown.steps.get(stepId)?.step_type === FORK;
  const rule = isFork
    ? "All of these start at once."
    : "A run follows the first edge that matches.";

  if (!edges.length) return null;
  return (
    <>
      {edges.length > 1 && <p className="field-hint">{rule}</p>}
      <ol className="routes" aria-label="Outgoing edges">
        {edges.slice(0, limit).map((edge, index) => {
          const target = stepName(shown, edge.target_step_id);
          const button = (verb: string, usable = true) => ({
            className: "btn btn-ghost btn-small btn-icon",
            "aria-label": `${verb}: edge to ${target}`,
            "aria-disabled": !usable,
            title: verb,
          });
          return (
            <li key={edge.id} aria-current={edge.id === currentId}>
              <span className="route-place">{index + 1}</span>
              <button
                type="button"
                className="route-target truncate"
                title="Select this edge"
                onClick={() => editor.focus([], [edge.id])}
              >
                to {target}
              </button>
              {(!isFork || edge.condition !== "always") && (
                <ConditionSelect edge={edge} aria-label={`When to go to ${target}`} />
              )}
              {editable && (
                <span className="route-actions">
                  <button
                    type="button"
                    {...button(isFork ? "List earlier" : "Try earlier", index > 0)}
                    onClick={() => shift(edge, -1)}
                  >
                    <ArrowUp />
                  </button>
                  <button
                    type="button"
                    {...button(isFork ? "List later" : "Try later", index < edges.length - 1)}
                    onClick={() => shift(edge, 1)}
                  >
                    <ArrowDown />
                  </button>
                  <button
                    type="button"
                    {...button("Remove")}
                    onClick={() => editor.edit("delete 1 edge", remove([], [edge.id]))}
                  >
                    <X />
                  </button>
                </span>
              )}
            </li>
          );
        })}
      </ol>
      {edges.length > limit && (
        <button type="button" className="btn btn-small" onClick={() => setLimit(limit + PAGE)}>
          Show more of the {edges.length}
        </button>
      )}
    </>
  );
}
