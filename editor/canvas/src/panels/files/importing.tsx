import { can, errorMessage } from "../../api";
import { importPipeline, pipelinePath, previewImport, readDocument } from "../../api/pipelines";
import { insertFragment } from "../../commands/inserting";
import type { Editor } from "../../editor/editor";
import { isEditable } from "../../editor/state";
import type { PipelineDocument } from "../../model/types";
import { counted } from "../../model/vocabulary";
import { askingForCodePage, FormDialog, openDialog } from "../../ui";
import { confirmImport } from "./importFiles";
import "./files.css";

/** Asks where each file should go. Nothing on the canvas is ever replaced. */
export async function offerImport(editor: Editor, files: File[]): Promise<void> {
  for (const file of files) {
    try {
      await offer(editor, file);
    } catch (failure) {
      editor.refuse(`import ${file.name}`, errorMessage(failure));
      return;
    }
  }
}

async function offer(editor: Editor, file: File) {
  const mayAdd = isEditable(editor.state);
  const mayOpen = can("pipelines.add_pipeline");
  if (!mayAdd && !mayOpen) throw new Error("This pipeline is read-only.");
  const { preview, bytes } = await askingForCodePage(file, async (bytes) => ({
    preview: mayOpen ? await previewImport(bytes) : undefined,
    bytes,
  }));
  if (preview?.is_bundle) {
    const imported = await confirmImport(bytes, preview);
    if (imported) location.assign(pipelinePath(imported.id));
    return;
  }
  const document = await (preview ? readDocument(bytes) : askingForCodePage(file, readDocument));
  if (!document.steps.length) throw new Error("There are no steps in it.");

  // On demand, as on the list: styles that two pages share are loaded only that way.
  const { Remarks } = await import("./Remarks");

  async function submit(form: FormData) {
    if (form.get("into") === "this") await insertFragment(editor, "import", document);
    else location.assign(pipelinePath((await importPipeline(bytes)).id));
  }

  await openDialog((close) => (
    <FormDialog
      title={`Import ${file.name}`}
      submitLabel="Import"
      onSubmit={submit}
      onClose={close}
    >
      <Destinations document={document} mayAdd={mayAdd} mayOpen={mayOpen} />
      <Remarks missing={preview?.missing ?? []} warnings={document.warnings ?? []} />
    </FormDialog>
  ));
}

interface DestinationsProps {
  document: PipelineDocument;
  mayAdd: boolean;
  mayOpen: boolean;
}

function Destinations({ document: { steps, edges }, mayAdd, mayOpen }: DestinationsProps) {
  const destinations = [
    {
      into: "this",
      label: "Add to this pipeline",
      hint: "The steps get fresh ids, and one undo takes them away again.",
      allowed: mayAdd,
    },
    {
      into: "new",
      label: "Open as a new pipeline",
      hint: "Ids are kept. A file that breaks a rule, even with a cycle, opens as a draft to repair.",
      allowed: mayOpen,
    },
  ].filter(({ allowed }) => allowed);

  return (
    <fieldset className="choices">
      <legend className="muted">
        It holds {counted(steps.length, "step")} and {counted(edges.length, "edge")}.
      </legend>
      {destinations.map(({ into, label, hint }, index) => (
        <label key={into}>
          <input type="radio" name="into" value={into} defaultChecked={index === 0} />
          <strong>{label}</strong>
          <span className="field-hint">{hint}</span>
        </label>
      ))}
    </fieldset>
  );
}
