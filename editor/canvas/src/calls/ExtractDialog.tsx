import { api, type Schema, useRequest } from "../api";
import type { Editor } from "../editor/editor";
import { stepName } from "../model/draft";
import type { AppliedMessage, PipelineDocument } from "../model/types";
import { counted } from "../model/vocabulary";
import { Dialog, Field, FormDialog, toast } from "../ui";

const TITLE = "Extract into a pipeline";

interface ExtractDialogProps {
  editor: Editor;
  stepIds: string[];
  onClose(): void;
}

/** Asks the server first, so that nobody thinks of a name only to be refused. */
export function ExtractDialog({ editor, stepIds, onClose }: ExtractDialogProps) {
  const path = `pipelines/${editor.pipelineId}`;
  const { data, error } = useRequest(async (signal) => {
    await editor.stored();
    const body = { step_ids: stepIds };
    return api.post<Schema<"Extraction">>(`${path}/extract-checks`, body, { signal });
  }, []);
  const [first = ""] = stepIds;
  const what =
    stepIds.length > 1
      ? counted(stepIds.length, "step")
      : `“${stepName(editor.state.draft, first)}”`;

  async function extract(form: FormData) {
    const name = form.get("name");
    const { ops } = await editor.adopt(`extract ${what}`, (edit_id) =>
      api.post<AppliedMessage>(`${path}/extract`, { step_ids: stepIds, name, edit_id }),
    );
    editor.focus(ops.flatMap((op) => (op.op === "add_step" ? [op.step.id] : [])));
    toast(`Saved “${name}” as a pipeline. Double-click its call to see inside.`, { tone: "pass" });
  }

  if (error) {
    return (
      <Dialog title={`Cannot extract ${what}`} onClose={onClose}>
        <p role="alert">{error}</p>
        <div className="dialog-actions">
          <button type="button" className="btn btn-primary" onClick={onClose}>
            OK
          </button>
        </div>
      </Dialog>
    );
  }
  const inputs = Object.keys((data?.document as PipelineDocument | undefined)?.inputs ?? {});
  return (
    <FormDialog title={TITLE} submitLabel="Extract" onSubmit={extract} onClose={onClose}>
      <p>
        This saves {what} as a new pipeline, and puts a call to it in{" "}
        {stepIds.length > 1 ? "their" : "its"} place.
      </p>
      <Field label="Name" hint={inputs.length > 0 && `Its inputs will be ${inputs.join(", ")}.`}>
        <input className="input" name="name" required maxLength={200} autoComplete="off" />
      </Field>
      {data?.warnings.map((warning) => (
        <p key={warning} className="notice" data-tone="warning">
          {warning}
        </p>
      ))}
      <p className="muted">Undo brings the steps back, and keeps the new pipeline.</p>
    </FormDialog>
  );
}
