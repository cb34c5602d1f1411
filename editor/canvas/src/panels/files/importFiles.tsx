import { errorMessage } from "../../api";
import {
  type ImportPreview,
  importPipeline,
  pipelinePath,
  previewImport,
} from "../../api/pipelines";
import type { Pipeline } from "../../model/types";
import { askingForCodePage, openDialog, toast } from "../../ui";

/** One file opens in the editor. Of several, each is imported or refused by itself. */
export async function importFiles(files: Blob[]): Promise<void> {
  const imported: Pipeline[] = [];
  const refusals: string[] = [];
  for (const file of files) {
    try {
      const pipeline = await askingForCodePage(file, importFile);
      if (pipeline) imported.push(pipeline);
    } catch (error) {
      refusals.push(`${file instanceof File ? file.name : "Pasted text"}: ${errorMessage(error)}`);
    }
  }
  const [first] = imported;
  if (first && files.length === 1) return location.assign(pipelinePath(first.id));
  if (first) toast(`Imported ${imported.length} of ${files.length} files.`, { tone: "pass" });
  if (refusals.length) toast(`Not imported. ${refusals.join("\n")}`, { tone: "fail" });
}

/** Shows what an import would do. Resolves to the new pipeline, or to nothing when cancelled. */
export async function confirmImport(file: Blob, preview: ImportPreview) {
  const { ImportDialog } = await import("./ImportDialog");
  let imported: Pipeline | undefined;
  await openDialog((close) => (
    <ImportDialog
      file={file}
      firstPreview={preview}
      onImport={(pipeline) => {
        imported = pipeline;
      }}
      onClose={close}
    />
  ));
  return imported;
}

async function importFile(file: Blob): Promise<Pipeline | undefined> {
  const preview = await previewImport(file);
  const hasNews = preview.is_bundle || preview.missing.length || preview.warnings.length;
  return hasNews ? confirmImport(file, preview) : importPipeline(file);
}
