import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { declarationOf } from "../model/stepTypes";
import type { ReferenceKind, Step } from "../model/types";
import { ReferencePicker } from "./ReferencePicker";

const KINDS: ReferenceKind[] = ["role", "agent", "council", "lambda", "connection"];

/** The part of a step's inspector that says whom or what the step calls. */
export function StepReferences({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const { references, references_help } = declarationOf(step.step_type);
  // A file may have given the step a reference that its type does not use.
  const kinds = new Set([...references, ...KINDS.filter((kind) => step[`${kind}_id`])]);
  const choose = (kind: ReferenceKind, id: string | null) =>
    editor.edit(`change the ${kind} of “${step.name}”`, [
      { op: "update_step", id: step.id, changes: { [`${kind}_id`]: id } },
    ]);

  return (
    <>
      {[...kinds].map((kind) => (
        <ReferencePicker
          key={kind}
          kind={kind}
          value={step[`${kind}_id`] ?? null}
          disabled={!editable}
          onChange={(id) => choose(kind, id)}
        />
      ))}
      {references_help && <p className="field-hint references-hint">{references_help}</p>}
    </>
  );
}
