import { useState } from "react";
import { useEditor, useEditorState } from "../../editor/context";
import { soleStep } from "../../editor/state";
import { Field } from "../../ui";
import { Guarantee } from "./Guarantee";
import { PassedBefore } from "./PassedBefore";
import { StepSelect } from "./StepSelect";

/** What can be proved about the selected step. */
export function Proofs() {
  const editor = useEditor();
  const stepId = useEditorState((state) => soleStep(state)?.id);
  const [chosenId, choose] = useState("");
  const askable = useEditorState(({ draft }) => draft.steps.has(chosenId) && chosenId !== stepId);
  const requiredId = askable ? chosenId : "";

  return (
    <section aria-label="Guarantees">
      <h3>Guarantees</h3>
      <Field
        label="Step"
        hint={
          stepId ? undefined : "Select a step to see what has always passed by the time it runs."
        }
      >
        <StepSelect value={stepId ?? ""} onChoose={(id) => editor.focus(id ? [id] : [])} />
      </Field>
      {stepId && (
        <>
          <PassedBefore key={stepId} stepId={stepId} />
          <Field label="Can it run without this step having passed?">
            <StepSelect value={requiredId} except={stepId} onChoose={choose} />
          </Field>
          {requiredId && (
            <Guarantee key={`${stepId} ${requiredId}`} stepId={stepId} requiredId={requiredId} />
          )}
        </>
      )}
    </section>
  );
}
