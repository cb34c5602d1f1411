import { Plus, Spline } from "lucide-react";
import { useEffect, useState } from "react";
import { CallSettings } from "../calls/CallSettings";
import { CALL } from "../calls/call";
import { CommandButton } from "../commands/CommandButton";
import { addNext, connect } from "../commands/editing";
import { focusBanners } from "../commands/focus";
import { useEditor, useEditorState } from "../editor/context";
import { Slot } from "../editor/Slot";
import { isEditable } from "../editor/state";
import { isTerminal } from "../model/stepTypes";
import type { Step } from "../model/types";
import { StepReferences } from "../references";
import type { Setting } from "../settings/settings";
import { EntryInputs } from "./Inputs";
import { StepId, StepName, StepType } from "./identity";
import { Routes } from "./Routes";
import { settingsOf } from "./retype";
import { SettingField } from "./SettingField";
import { StepScopeContext, useLoadedScope } from "./templates/scope";

const isRare = ({ key, kind, required }: Setting) =>
  !required && (key === "timeout" || kind === "object" || kind === "fields");

/** Says so when a colleague deletes the step from under the keyboard. */
function useDeletionNotice({ id, name }: Step): void {
  const editor = useEditor();
  useEffect(
    () =>
      editor.onMessage(() => {
        const { steps, stepOrder } = editor.state.shown;
        if (steps.has(id) || !document.activeElement?.closest(".panel, [data-remembered]")) return;
        const { stage } = editor;
        if (stepOrder.some((other) => stage.keyOf(other) === stage.keyOf(id))) return;
        editor.refuse(`go on editing “${name}”`, "Someone else has deleted it.");
        focusBanners();
        // Again for a dialog of the step's, which holds the focus until it has gone.
        setTimeout(focusBanners);
      }),
    [editor, id, name],
  );
}

export function StepInspector({ step }: { step: Step }) {
  useDeletionNotice(step);
  const editable = useEditorState(isEditable);
  const format = useEditorState(({ shown }) => shown.format);
  const hasEdges = useEditorState(({ shown }) => Boolean(shown.outgoing.get(step.id)?.length));
  const type = step.step_type;
  const settings = settingsOf(type, format);
  const scope = useLoadedScope(step.id, format >= 2 && settings.some((each) => each.is_template));
  // Format 1 has so few settings that all are shown.
  const folds = format >= 2;
  // As it was when the step was opened, so that a field does not move while it is being filled in.
  const [setAtFirst] = useState(Object.keys(step.config));
  const isFolded = (each: Setting) => folds && isRare(each) && !setAtFirst.includes(each.key);
  const fieldFor = (setting: Setting) => (
    <SettingField key={`${type} ${setting.key}`} step={step} setting={setting} />
  );
  const folded = settings.filter(isFolded);
  const foldedNames = [...folded.map(({ label }) => label), ...(folds ? ["type"] : []), "id"];

  return (
    <StepScopeContext value={scope}>
      <section className="stack">
        {format >= 2 && <EntryInputs stepId={step.id} />}
        <StepName step={step} />
        {!folds && <StepType step={step} />}
        <StepReferences step={step} />
        {type === CALL ? (
          <CallSettings step={step} />
        ) : (
          settings.filter((each) => !isFolded(each)).map(fieldFor)
        )}
        <details className="fold">
          <summary>
            More <small>{foldedNames.join(", ").toLowerCase()}</small>
          </summary>
          <div className="stack">
            {folded.map(fieldFor)}
            {folds && <StepType step={step} />}
            <StepId step={step} />
          </div>
        </details>
      </section>
      {(hasEdges || (editable && !isTerminal(type))) && (
        <section className="inspector-section">
          <h3>What comes next</h3>
          <Routes stepId={step.id} />
          {editable && !isTerminal(type) && (
            <div className="cluster">
              <CommandButton command={addNext}>
                <Plus /> New step
              </CommandButton>
              <CommandButton command={connect}>
                <Spline /> Connect to…
              </CommandButton>
            </div>
          )}
        </section>
      )}
      <Slot of={(feature) => feature.StepSection} props={{ step }} />
    </StepScopeContext>
  );
}
