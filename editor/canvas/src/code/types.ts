export type Language = "liquid" | "python" | "shell" | "javascript" | "text";

/** A variable that can have a value at some step. */
export interface Variable {
  path: string;
  label: string;
  type: string;
  /** It may be missing, so a template needs `default` or `if`. */
  optional: boolean;
  step_id: string | null;
}

/** What is wrong with a stretch of text. The offsets count Unicode code points. */
export interface Problem {
  message: string;
  start: number;
  end: number;
}

/** What the editor knows about the step that a template belongs to. */
export interface TemplateContext {
  variables: readonly Variable[];
  /** The names to show in place of step ids. */
  stepNames: ReadonlyMap<string, string>;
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
