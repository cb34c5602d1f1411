/** The step types, as the server declares them. The canvas has no list of its own. */

import type { RecordId, RecordNamer, Step, StepDeclaration, StepType } from "./types";
import { counted } from "./vocabulary";

export const FORK = "fork";
export const JOIN = "join";
/** The type of the card that is drawn for a collapsed group. No real type has such a name. */
export const COLLAPSED_GROUP = "(group)";

const declared = new Map<StepType, StepDeclaration>();

/** Called by the entry point, before anything is drawn. */
export function declareStepTypes(declarations: StepDeclaration[]): void {
  declared.clear();
  for (const declaration of declarations) declared.set(declaration.name, declaration);
}

/** In the order of the palette. */
export const stepTypes = () => [...declared.values()];

/** Those that a person can add. A join comes with its fork. */
export const offeredStepTypes = () => stepTypes().filter(({ name }) => name !== JOIN);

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

const GROUP_TYPE = { ...UNKNOWN_TYPE, name: COLLAPSED_GROUP, label: "Group", icon: "layers" };

export const declarationOf = (type: StepType): StepDeclaration =>
  declared.get(type) ??
  (type === COLLAPSED_GROUP ? GROUP_TYPE : { ...UNKNOWN_TYPE, name: type, label: type });

export const isTerminal = (type: StepType) => declarationOf(type).ends_run;

/** The records that a step names. The first is the one that it calls. */
export const referencesOf = (step: Step): RecordId[] =>
  declarationOf(step.step_type).references.flatMap((kind) => {
    const id = step[`${kind}_id`];
    return id ? [[kind, id] as const] : [];
  });

/** "Agent · Developer": the type, and what the step calls if it names anything. */
export function describeStep(step: Step, recordName: RecordNamer): string {
  const { label } = declarationOf(step.step_type);
  const { pipeline, version, for_each } = step.config;
  if (step.step_type === "call" && version) {
    const name = recordName("pipeline", String(pipeline));
    // The id stands in until the name is known, and the card has no room to say a name twice.
    const called = name === String(pipeline) || name === step.name ? [] : [name];
    return [for_each ? "For each" : label, ...called, `version ${version}`].join(" · ");
  }
  if (step.step_type === COLLAPSED_GROUP)
    return `${label} · ${counted(step.config.steps as number, "step")}`;
  const [callee] = referencesOf(step);
  return callee ? `${label} · ${recordName(...callee)}` : label;
}
