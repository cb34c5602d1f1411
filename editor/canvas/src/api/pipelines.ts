import type { Pipeline, PipelineDocument } from "../model/types";
import { api } from "./client";
import type { Schema } from "./schema";

export const pipelinePath = (id: string) => `/pipelines/${id}`;

const nameOf = (file: Blob) => (file instanceof File ? file.name : undefined);

export type ImportPreview = Schema<"ImportPreview">;
export type ImportChoice = "keep" | "replace" | "rename";

export interface ImportAnswers {
  choices?: Record<string, ImportChoice>;
  secrets?: Record<string, string>;
  fingerprint?: string;
}

/** The bytes go as they are: the server works out the encoding. */
function upload<T>(path: string, file: Blob, answers?: ImportAnswers, signal?: AbortSignal) {
  const options = { query: { filename: nameOf(file) }, signal };
  if (!answers) return api.post<T>(path, file, options);
  const form = new FormData();
  form.set("file", file, "file");
  form.set("answers", JSON.stringify(answers));
  return api.post<T>(path, form, options);
}

/** Stores a file as a new pipeline, with its bundle if it has one. */
export function importPipeline(file: Blob, answers?: ImportAnswers): Promise<Pipeline> {
  return upload("pipelines/import", file, answers);
}

/** What `importPipeline` would do. */
export function previewImport(file: Blob, answers?: ImportAnswers, signal?: AbortSignal) {
  return upload<ImportPreview>("pipelines/import/preview", file, answers, signal);
}

/** Has the server read a file, storing nothing. `warnings` say what it left out of a chart. */
export function readDocument(file: Blob): Promise<PipelineDocument & { warnings?: string[] }> {
  return api.post("documents", file);
}

export type ExportFormat = "json" | "yaml" | "mermaid";

export const EXTENSIONS = { json: "json", yaml: "yaml", mermaid: "mmd" };

export function exportPipeline(id: string, format: ExportFormat, version?: number): Promise<Blob> {
  return api.blob(`pipelines/${id}/export`, { query: { as: format, version } });
}

/** The draft with all that it refers to, as YAML. */
export function readBundle(id: string, withPlainKeys: boolean): Promise<Blob> {
  const query = { as: "yaml", bundle: true, plain_keys: withPlainKeys };
  return api.blob(`pipelines/${id}/export`, { query });
}
