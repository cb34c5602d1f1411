/** The questions that stand in for a mouse, each ending in the same action as the gesture. */

import { connectSteps, likelyExit, naming, type Placement } from "../editor/actions";
import type { Editor } from "../editor/editor";
import { COMMANDS } from "../editor/features";
import { isEditable } from "../editor/state";
import { StepIcon } from "../flow/icons";
import { inRegion } from "../forks/placing";
import { orderedSteps } from "../model/draft";
import { isGeneratedId } from "../model/ids";
import { outcomesOf } from "../model/outcomes";
import { declarationOf, describeStep, FORK } from "../model/stepTypes";
import type { Exit, Step } from "../model/types";
import { ALL_CONDITIONS, CONDITIONS, edgeLabel } from "../model/vocabulary";
import { recordName } from "../references/records";
import { type Addition, add, otherChoices, stepChoices } from "./additions";
import { type Choice, choose } from "./Chooser";
import { focusCanvas, showSelection } from "./focus";
import { isEnabled, shortcutOf } from "./keys";

export async function promptForStep(editor: Editor, placement: Placement = {}): Promise<void> {
  const { after } = placement;
  const source = after && editor.state.draft.steps.get(after.stepId);
  const opening =
    source?.step_type === FORK ? "First step of a new branch from" : "Add a step after";
  const addition = await choose(
    after ? `${opening} ${naming(editor, [after.stepId])}` : "Add a step",
    [
      ...stepChoices(after ? inRegion(editor.state, placement) : placement),
      ...otherChoices(editor),
    ],
  );
  if (addition) await add(editor, addition, withCurrentIds(editor, placement));
}

const withCurrentIds = ({ stage, state }: Editor, placement: Placement): Placement => {
  const { after, before, within } = placement;
  return {
    ...placement,
    after: after && { ...after, stepId: stage.currentId(after.stepId) },
    before: before && stage.currentId(before),
    within: within && (state.draft.edges.get(within.id) ?? within),
  };
};

export function chooseStep(editor: Editor, title: string, exceptId?: string) {
  const steps = orderedSteps(editor.state.shown).filter(({ id }) => id !== exceptId);
  return choose(
    title,
    steps.map((step) => ({
      value: step.id,
      label: step.name,
      detail:
        describeStep(step, recordName) +
        (isGeneratedId(step.id, step.step_type) ? "" : ` · ${step.id}`),
      // The rules' messages give ids.
      searchWords: [step.id, ...declarationOf(step.step_type).search_words],
      icon: <StepIcon type={step.step_type} />,
    })),
  );
}

export async function promptForEdge(editor: Editor, source: Step): Promise<void> {
  const target = await chooseStep(editor, `Connect “${source.name}” to`, source.id);
  if (!target) return;
  const ends = () => [editor.stage.currentId(source.id), editor.stage.currentId(target)] as const;
  if (source.step_type === FORK) return connectSteps(editor, ...ends());
  const exits: Exit[] = [
    likelyExit(editor, ...ends()),
    ...outcomesOf(source, editor.state.draft.format).map(
      (when): Exit => ({ condition: "on_pass", when }),
    ),
    ...ALL_CONDITIONS.map((condition) => ({ condition })),
  ];
  const choices = new Map(
    exits.map((value) => [
      `${value.condition} ${value.when}`,
      {
        value,
        label: edgeLabel(value),
        detail: value.when ? "Outcome" : CONDITIONS[value.condition].hint,
      },
    ]),
  );
  const exit = await choose(`Go to ${naming(editor, [target])} when?`, [...choices.values()]);
  if (exit) connectSteps(editor, ...ends(), exit);
}

export async function findStep(editor: Editor): Promise<void> {
  const id = await chooseStep(editor, "Find a step");
  if (!id) return;
  editor.focus([id]);
  editor.announce(`${naming(editor, [id])} selected`);
  showSelection(editor);
  focusCanvas();
}

export async function promptForCommand(editor: Editor): Promise<void> {
  const commands = COMMANDS.filter((each) => each.id !== "commands" && isEnabled(each, editor)).map(
    (command): Choice<Addition> => ({
      value: command,
      label: command.title,
      detail: command.group,
      searchWords: command.searchWords,
      icon: command.icon && <command.icon size={16} />,
      shortcut: shortcutOf(command),
    }),
  );
  const steps = (isEditable(editor.state) ? stepChoices() : []).map((choice) => ({
    ...choice,
    label: `Add a step: ${choice.label}`,
  }));
  const chosen = await choose("Commands", [...commands, ...steps]);
  if (chosen) await add(editor, chosen);
}
