import { ArrowRight, Bot, Plus } from "lucide-react";
import { CommandButton } from "../commands/CommandButton";
import { addNext } from "../commands/editing";
import { showSelection } from "../commands/focus";
import { insertFragment } from "../commands/inserting";
import { addStep } from "../editor/actions";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { StepIcon } from "../flow/icons";
import type { Fragment } from "../model/copies";
import { EMPTY_DRAFT } from "../model/draft";
import { newStep } from "../model/recipes";
import type { Condition, StepType } from "../model/types";

function reviewFlow(): Fragment {
  const step = (type: StepType, name: string) => ({
    ...newStep(EMPTY_DRAFT, type, null),
    id: name,
    name,
  });
  const edge = (source_step_id: string, target_step_id: string, condition: Condition) => ({
    id: target_step_id,
    source_step_id,
    target_step_id,
    condition,
  });
  return {
    steps: [
      step("agent", "Write"),
      step("gate", "Review"),
      step("terminal", "Done"),
      step("terminal_fail", "Rejected"),
    ],
    edges: [
      edge("Write", "Review", "on_pass"),
      edge("Review", "Done", "on_pass"),
      edge("Review", "Rejected", "on_fail"),
    ],
  };
}

export function EmptyState() {
  const editor = useEditor();
  const empty = useEditorState(
    ({ shown, overlay }) => !shown.steps.size && !shown.notes.size && !overlay?.ghosts,
  );
  const editable = useEditorState(isEditable);
  if (!empty) return null;

  function askModel() {
    addStep(editor, "agent");
    showSelection(editor);
  }

  async function startFromReview() {
    if (!(await insertFragment(editor, "add", reviewFlow()))) return;
    editor.select([]);
    editor.camera?.fit();
  }

  return (
    <div className="canvas-empty">
      <div className="canvas-empty-art">
        <StepIcon type="agent" />
        <ArrowRight size={16} />
        <StepIcon type="gate" />
        <ArrowRight size={16} />
        <StepIcon type="terminal" />
      </div>
      <h2>{editable ? "Draw your pipeline" : "This pipeline has no steps yet"}</h2>
      {editable && (
        <>
          <p className="muted">
            Drag a step in from the palette, then pull from its pass or fail handle to the next one.
            You can also paste JSON or YAML, or drop a file.
          </p>
          <div className="cluster">
            <button type="button" className="btn btn-primary" onClick={askModel}>
              <Bot /> Ask a model
            </button>
            <CommandButton command={addNext} className="btn">
              <Plus /> Add a step
            </CommandButton>
            <button type="button" className="btn" onClick={startFromReview}>
              Start with a review flow
            </button>
          </div>
          <p className="muted">
            Or <a href="/examples">start from a working example</a>.
          </p>
        </>
      )}
    </div>
  );
}
