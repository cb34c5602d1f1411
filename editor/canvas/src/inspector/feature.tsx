import "./settings.css";
import { Layers, SlidersHorizontal } from "lucide-react";
import { extract } from "../calls/commands";
import { UsedBy } from "../calls/UsedBy";
import { VisitedChanges } from "../calls/visiting";
import { CommandButton } from "../commands/CommandButton";
import { duplicate, remove, tidyUp } from "../commands/editing";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import type { Feature } from "../editor/extension";
import { Slot } from "../editor/Slot";
import { INSPECTOR, isEditable, soleEdge, soleReturn, soleStep } from "../editor/state";
import { StepIcon } from "../flow/icons";
import { declarationOf } from "../model/stepTypes";
import type { PipelineChanges, Step } from "../model/types";
import { counted } from "../model/vocabulary";
import { PipelineTags } from "../tags/PipelineTags";
import { EdgeInspector } from "./EdgeInspector";
import { Inputs } from "./Inputs";
import { SettingField } from "./SettingField";
import { StepInspector } from "./StepInspector";
import { TextField } from "./TextField";

const fromTheTop = (inspector: HTMLElement | null) =>
  void inspector?.closest(".panel-body")?.scrollTo(0, 0);

function Inspector() {
  const { stage } = useEditor();
  const step = useEditorState(soleStep);
  const edge = useEditorState(soleEdge);
  const reviser = useEditorState(soleReturn);
  const { steps, edges } = useEditorState((state) => state.selection);
  const editable = useEditorState(isEditable);
  if (!steps.size && !edges.size) return <PipelineInspector />;

  const counts = [
    steps.size && counted(steps.size, "step"),
    edges.size && counted(edges.size, "edge"),
  ];
  let title = `${counts.filter(Boolean).join(" and ")} selected`;
  if (step) title = `${declarationOf(step.step_type).label} step`;
  if (edge) title = "Edge";
  if (reviser) title = "Going back";
  return (
    <div key={step ? stage.keyOf(step.id) : edge?.id} ref={fromTheTop} className="inspector">
      <div className="inspector-heading">
        {step && <StepIcon type={step.step_type} />}
        <h3>{title}</h3>
        {editable && steps.size > 1 && <CommandButton command={tidyUp} tip="Tidy these steps" />}
        {editable && steps.size > 0 && <CommandButton command={duplicate} />}
        {editable && <CommandButton command={remove} />}
      </div>
      {editable && steps.size > 1 && (
        <div className="cluster">
          <CommandButton command={extract}>
            <Layers /> {extract.title}
          </CommandButton>
        </div>
      )}
      {step && <StepInspector step={step} />}
      {steps.size > 1 && <Slot of={(each) => each.SelectionSection} props={{}} />}
      {edge && <EdgeInspector edge={edge} />}
      {reviser && <ReturnInspector step={reviser} />}
    </div>
  );
}

function ReturnInspector({ step }: { step: Step }) {
  const setting = declarationOf(step.step_type).settings.find(({ kind }) => kind === "revise");
  return (
    <>
      <p>When “{step.name}” fails:</p>
      {setting && <SettingField step={step} setting={setting} />}
    </>
  );
}

function PipelineInspector() {
  const editor = useEditor();
  const { format, name, description, steps, edges } = useEditorState((state) => state.shown);
  const change = (label: string, changes: PipelineChanges, options: EditOptions) =>
    editor.edit(label, [{ op: "update_pipeline", changes }], options);
  return (
    <div className="inspector">
      <VisitedChanges />
      <TextField
        label="Pipeline name"
        value={name}
        required
        onCommit={(text, options) => change("rename the pipeline", { name: text }, options)}
      />
      <TextField
        label="Description"
        value={description}
        rows={4}
        placeholder="What is this pipeline for?"
        onCommit={(text, options) =>
          change("change the description", { description: text }, options)
        }
      />
      <PipelineTags />
      {format >= 2 && <Inputs />}
      <p className="field-hint">
        {counted(steps.size, "step")} and {counted(edges.size, "edge")}.
        {steps.size > 0 && " Select one to see its details."}
      </p>
      <UsedBy />
    </div>
  );
}

export const feature: Feature = {
  panels: [{ id: INSPECTOR, title: "Details", icon: SlidersHorizontal, order: 0, Body: Inspector }],
};
