/** All that a search for a step can find: the step types, and what people take for one. */

import type { Placement } from "../editor/actions";
import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import { COMMANDS } from "../editor/features";
import { StepIcon } from "../flow/icons";
import { offeredStepTypes } from "../model/stepTypes";
import type { StepType } from "../model/types";
import type { Choice } from "./Chooser";
import { focusCanvas, showSelection } from "./focus";
import { insertStep } from "./inserting";
import { isEnabled, runCommand } from "./keys";

export type Addition = StepType | Command;

export function stepChoices({ before, within }: Placement = {}): Choice<Addition>[] {
  const mustGoOn = Boolean(before || within);
  return offeredStepTypes()
    .filter(({ ends_run }) => !mustGoOn || !ends_run)
    .map(({ name, label, description, search_words }) => ({
      value: name,
      label,
      detail: description,
      searchWords: search_words,
      icon: <StepIcon type={name} />,
    }));
}

export const commandChoice = (command: Command): Choice<Addition> => ({
  value: command,
  label: command.addition?.label ?? command.title,
  detail: command.addition?.description,
  searchWords: command.searchWords,
  icon: (
    <span className="step-icon" data-tone="gray">
      {command.icon && <command.icon size={18} />}
    </span>
  ),
});

/** A schedule, say: a step in other editors, and a trigger here. */
export const otherChoices = (editor: Editor): Choice<Addition>[] =>
  COMMANDS.filter((command) => command.addition && isEnabled(command, editor)).map(commandChoice);

export async function add(editor: Editor, addition: Addition, placement?: Placement) {
  if (typeof addition !== "string") return runCommand(addition, editor);
  await insertStep(editor, addition, placement);
  editor.camera?.reveal(editor.state.selection.steps);
  showSelection(editor);
  focusCanvas();
}
