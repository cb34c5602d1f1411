import { ChevronsUpDown, Plus } from "lucide-react";
import { api, can, errorMessage } from "../api";
import { type Choice, choose } from "../commands/Chooser";
import { CommandButton } from "../commands/CommandButton";
import { useEditor, useEditorState } from "../editor/context";
import type { Editor } from "../editor/editor";
import { isEditable } from "../editor/state";
import { Picker } from "../inspector/controls/rows";
import { LATEST_FORMAT } from "../model/draft";
import type { Pipeline, PipelineRow, Step } from "../model/types";
import { Field, FormDialog, openDialog } from "../ui";
import { callOf, choosePipeline, switchVersion } from "./call";
import { openCallCommand } from "./commands";
import { fetchSignature, useSignature } from "./signatures";
import { openCall } from "./visiting";

const NEW = "new";

/** Chooses the pipeline that a call runs, and its version. */
export function PipelinePicker({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const call = callOf(step);
  const called = useSignature(call);
  const latest = called?.latest_version ?? 0;
  const versions = Array.from({ length: latest }, (_, index) => latest - index).map(
    (number) =>
      [String(number), `Version ${number}${number === latest ? ", the latest" : ""}`] as const,
  );
  const isListed = call.version && call.version <= latest;

  let error: string | undefined;
  if (called === null) error = "This pipeline does not exist here, or it is in the trash.";
  else if (called && !latest) error = "It has no saved version yet. Open it and save it.";
  const ask = () =>
    askForPipeline(editor, step).catch((failure) =>
      editor.refuse("choose a pipeline", errorMessage(failure)),
    );

  return (
    <div className="field">
      <Field label="Pipeline" error={error}>
        <button type="button" className="input pipeline-picker" disabled={!editable} onClick={ask}>
          <span className="truncate">
            {called?.name ?? (call.pipeline && called !== null ? "…" : "Choose a pipeline…")}
          </span>
          <ChevronsUpDown size={14} />
        </button>
      </Field>
      {called && (
        <div className="reference-row">
          {latest > 0 && (
            <Picker
              label="Version"
              value={isListed ? String(call.version) : ""}
              options={isListed ? versions : [["", "Choose a version"], ...versions]}
              onChange={(number) => number && switchVersion(editor, step, Number(number))}
            />
          )}
          <CommandButton command={openCallCommand} className="btn">
            {openCallCommand.icon && <openCallCommand.icon />} Open
          </CommandButton>
        </div>
      )}
    </div>
  );
}

async function askForPipeline(editor: Editor, step: Step): Promise<void> {
  const choices = (await api.all<PipelineRow>("pipelines"))
    .filter(({ id }) => id !== editor.pipelineId)
    .map(({ id, name, description, version }): Choice<string> => {
      const detail = version ? `Version ${version}` : "Not saved yet";
      return { value: id, label: name, detail, searchWords: [description ?? ""] };
    });
  if (can("pipelines.add_pipeline"))
    choices.unshift({ value: NEW, label: "New pipeline…", icon: <Plus size={16} /> });
  const chosen = await choose("Choose a pipeline", choices);
  if (chosen === NEW)
    await openDialog((close) => <NewPipeline {...{ editor, step }} onClose={close} />);
  else if (chosen && chosen !== callOf(step).pipeline)
    choosePipeline(editor, step, chosen, await fetchSignature({ pipeline: chosen }));
}

function NewPipeline({ editor, step, onClose }: { editor: Editor; step: Step; onClose(): void }) {
  async function create(form: FormData) {
    const body = { name: form.get("name"), format: LATEST_FORMAT };
    const { id } = await api.post<Pipeline>("pipelines", body);
    choosePipeline(editor, step, id, await fetchSignature({ pipeline: id }));
    await openCall(editor, { ...step, config: { pipeline: id } });
  }
  return (
    <FormDialog
      title="New pipeline"
      submitLabel="Create and open"
      onSubmit={create}
      onClose={onClose}
    >
      <Field label="Name" hint="Draw it and save it, then come back to this call.">
        <input className="input" name="name" required maxLength={200} autoComplete="off" />
      </Field>
    </FormDialog>
  );
}
