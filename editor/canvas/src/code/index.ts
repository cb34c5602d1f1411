export { CodeEditor, type CodeEditorHandle } from "./CodeEditor";
export type { Language, Problem, TemplateContext, Variable } from "./types";
