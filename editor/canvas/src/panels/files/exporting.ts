import { ApiError } from "../../api";
import { EXTENSIONS, type ExportFormat, exportPipeline } from "../../api/pipelines";
import type { Editor } from "../../editor/editor";
import { type Draft, documentOf } from "../../model/draft";
import { download } from "../../ui";
import { exportBundle } from "./exportBundle";
import { drawPicture, rasterise } from "./picture";

export async function exportDocument(editor: Editor, format: ExportFormat): Promise<void> {
  const file = await (format === "json" ? jsonOf(editor) : fromServer(editor, format));
  download(file, editor.state.draft.name, EXTENSIONS[format]);
}

export async function exportAsBundle(editor: Editor): Promise<void> {
  await upToDate(editor);
  await exportBundle({ id: editor.pipelineId, name: editor.state.draft.name });
}

export async function exportImage({ state }: Editor, format: "svg" | "png"): Promise<void> {
  const picture = await drawPicture(state.folded);
  const file = format === "png" ? await rasterise(picture) : picture.svg;
  download(file, state.shown.name, format);
}

async function fromServer(editor: Editor, format: ExportFormat): Promise<Blob> {
  await upToDate(editor);
  return exportPipeline(editor.pipelineId, format);
}

async function upToDate(editor: Editor): Promise<void> {
  if (editor.state.link !== "online") {
    throw new Error(
      "The server writes this format, and you are offline. JSON and images still work.",
    );
  }
  await editor.stored();
}

/** The server's file if it has all that is on screen. Otherwise this tab's, with no waiting. */
async function jsonOf({ state, pipelineId }: Editor): Promise<Blob> {
  if (state.link !== "online" || state.unanswered) return localJson(state.draft);
  try {
    return await exportPipeline(pipelineId, "json");
  } catch (failure) {
    if (failure instanceof ApiError) return localJson(state.draft);
    throw failure;
  }
}

function localJson(draft: Draft): Blob {
  return new Blob([`${JSON.stringify(documentOf(draft), null, 2)}\n`], {
    type: "application/json",
  });
}
