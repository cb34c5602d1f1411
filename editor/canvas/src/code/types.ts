import type { Schema } from "../api/schema";

export type Language = "liquid" | "python" | "shell" | "javascript" | "text";

/** A variable that can have a value at some step. */
export type Variable = Schema<"Variable">;

/** What is wrong with a stretch of text. The offsets count Unicode code points. */
export type Problem = Schema<"TemplateProblem">;

/** What the editor knows about the step that a template belongs to. */
export interface TemplateContext {
  variables: readonly Variable[];
  /** What to show in place of a step's id, if anything. */
  nameFor?(stepId: string): string | undefined;
  /** The whole text is one condition, with no braces round it. */
  isCondition?: boolean;
}

export interface CodeOptions {
  language: Language;
  /** For the element that takes the focus: its id and its ARIA attributes. */
  attributes: Record<string, string>;
  /** The least height, in lines. With 1, Enter starts no new line. */
  rows: number;
  placeholder?: string;
  readOnly?: boolean;
  template?: TemplateContext;
}
