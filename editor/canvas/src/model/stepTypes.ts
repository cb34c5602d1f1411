/** The step types, as the server declares them. The canvas has no list of its own. */

import type { Step, StepDeclaration, StepType } from "./types";

const declared = new Map<StepType, StepDeclaration>();

/** Called by the entry point, before anything is drawn. */
export function declareStepTypes(declarations: StepDeclaration[]): void {
  declared.clear();
  for (const declaration of declarations) declared.set(declaration.name, declaration);
}

/** In the order of the palette. */
export const stepTypes = () => [...declared.values()];

/** Stands in for the type of a stored step once its plugin is gone. */
export const UNKNOWN_TYPE: StepDeclaration = {
  name: "",
  label: "",
  description: "",
  search_words: [],
  icon: "puzzle",
  color: "gray",
  settings: [],
  references: [],
  references_help: "",
  needs_one_of: [],
  can_pass: true,
  can_fail: true,
  ends_run: false,
  judges: false,
  gives_feedback: false,
  takes_feedback: false,
  since_format: 1,
};

export const declarationOf = (type: StepType): StepDeclaration =>
  declared.get(type) ?? { ...UNKNOWN_TYPE, name: type, label: type };

export const isTerminal = (type: StepType) => declarationOf(type).ends_run;

/** "Agent · developer": the type, and what the step calls if it names anything. */
export function describeStep(step: Step): string {
  const { label, references } = declarationOf(step.step_type);
  const callee = references.map((kind) => step[`${kind}_id`]).find(Boolean);
  return callee ? `${label} · ${callee}` : label;
}
