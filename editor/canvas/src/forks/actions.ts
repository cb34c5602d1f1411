import { promptForStep } from "../commands/prompts";
import type { Editor } from "../editor/editor";
import { COLUMN, freeSpot, shifted } from "../layout/geometry";
import { edgesFrom } from "../model/draft";
import { newJoin } from "../model/forks";
import { connect } from "../model/recipes";
import type { Step } from "../model/types";
import { ALWAYS } from "../model/vocabulary";

/** Asks for the branch's first step, and connects it to the fork and the join. */
export const addBranch = (editor: Editor, forkId: string) =>
  promptForStep(editor, { after: { stepId: forkId } });

/** For a fork that came without its join, as from a file. */
export function addJoin(editor: Editor, fork: Step): void {
  const { draft, positions } = editor.state;
  const wanted = shifted(positions.get(fork.id) ?? { x: 0, y: 0 }, { x: 2 * COLUMN, y: 0 });
  const { join, ops } = newJoin(draft, fork.id, freeSpot(wanted, positions.values()));
  if (!edgesFrom(draft, fork.id).length) ops.push(connect(draft, fork.id, join.id, ALWAYS));
  if (editor.edit(`add a join for “${fork.name}”`, ops)) editor.camera?.reveal([join.id]);
}
