import { ChevronsUpDown, Plus } from "lucide-react";
import { CommandButton } from "../commands/CommandButton";
import { addNext } from "../commands/editing";
import { chooseStep } from "../commands/prompts";
import { changeEdge } from "../editor/actions";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { stepName } from "../model/draft";
import type { Edge } from "../model/types";
import { CONDITIONS, REVIEW_HINT } from "../model/vocabulary";
import { Field } from "../ui";
import { ConditionSelect, Routes } from "./Routes";

const ENDS = [
  ["From", "source_step_id", "target_step_id"],
  ["To", "target_step_id", "source_step_id"],
] as const;

export function EdgeInspector({ edge }: { edge: Edge }) {
  const editor = useEditor();
  const shown = useEditorState((state) => state.shown);
  const editable = useEditorState(isEditable);
  const source = edge.source_step_id;

  async function reattach([label, end, otherEnd]: (typeof ENDS)[number]) {
    const id = await chooseStep(editor, `${label} which step?`, edge[otherEnd]);
    if (id) changeEdge(editor, edge, { [end]: id });
  }

  return (
    <>
      <section className="stack">
        <Field label="Condition" hint={CONDITIONS[edge.condition].hint && REVIEW_HINT}>
          <ConditionSelect edge={edge} />
        </Field>
        {ENDS.map((end) => (
          <Field key={end[0]} label={end[0]}>
            <button
              type="button"
              className="input edge-end"
              disabled={!editable}
              onClick={() => reattach(end)}
            >
              <span className="truncate">{stepName(shown, edge[end[1]])}</span>
              <ChevronsUpDown size={14} />
            </button>
          </Field>
        ))}
        {editable && (
          <div>
            <CommandButton command={addNext}>
              <Plus /> Insert a step
            </CommandButton>
          </div>
        )}
      </section>
      {(shown.outgoing.get(source)?.length ?? 0) > 1 && (
        <section className="inspector-section">
          <h3>Edges from “{stepName(shown, source)}”</h3>
          <Routes stepId={source} currentId={edge.id} />
        </section>
      )}
    </>
  );
}
