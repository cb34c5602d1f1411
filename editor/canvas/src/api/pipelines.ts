import type { Pipeline, PipelineDocument } from "../model/types";
import { api } from "./client";

export const pipelinePath = (id: string) => `/pipelines/${id}`;

const nameOf = (file: Blob) => (file instanceof File ? file.name : undefined);

/** Stores a file as a new pipeline. The bytes go as they are: the server works out the encoding. */
export function importPipeline(file: Blob): Promise<Pipeline> {
  return api.post("pipelines/import", file, { query: { filename: nameOf(file) } });
}

/** Has the server read a file, storing nothing. */
export function readDocument(file: Blob): Promise<PipelineDocument> {
  return api.post("documents", file);
}

export type ExportFormat = "json" | "yaml" | "mermaid";

export const EXTENSIONS = { json: "json", yaml: "yaml", mermaid: "mmd" };

export function exportPipeline(id: string, format: ExportFormat, version?: number): Promise<Blob> {
  return api.blob(`pipelines/${id}/export`, { query: { as: format, version } });
}
