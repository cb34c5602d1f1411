/** What a person does to groups. A group is selected when its steps are, and no others. */

import { offerUpgrade } from "../commands/upgrading";
import { naming } from "../editor/actions";
import type { EditOptions, Editor } from "../editor/editor";
import { type EditorState, isEditable } from "../editor/state";
import { pick } from "../model/draft";
import { newGroupId } from "../model/ids";
import { withRegions } from "../model/regions";
import type { Group, Op } from "../model/types";
import { startEditing } from "./editing";
import { cardId } from "./folding";
import { opsOf, roomToOpen, setGroup } from "./placing";

/** The group that holds every selected step. */
export function enclosingGroup({ selection, shown }: EditorState): Group | undefined {
  const [first = ""] = selection.steps;
  const id = shown.groupOf.get(first);
  const holdsAll = id && [...selection.steps].every((each) => shown.groupOf.get(each) === id);
  return holdsAll ? shown.groups.get(id) : undefined;
}

export function soleGroup(state: EditorState): Group | undefined {
  const group = enclosingGroup(state);
  return group?.step_ids.length === state.selection.steps.size ? group : undefined;
}

/** Whether it is drawn as one card in this tab. */
export const isFolded = ({ folded }: EditorState, group: Group) =>
  folded.positions.has(cardId(group.id));

/** Makes a group of the selected steps, with its name ready for typing. */
export async function groupSelection(editor: Editor): Promise<void> {
  if (editor.state.draft.format < 2 && !(await offerUpgrade(editor, "Groups need format 2.")))
    return;
  const { draft, selection } = editor.state;
  const taken = new Set(Array.from(draft.groups.values(), ({ name }) => name));
  let name = "Group";
  for (let number = 2; taken.has(name); number++) name = `Group ${number}`;
  const step_ids = [...withRegions(draft, selection.steps)].sort();
  const group = { id: newGroupId(), name, step_ids, collapsed: false };
  if (!editor.edit(`group ${naming(editor, step_ids)}`, [{ op: "add_group", group }])) return;
  editor.select(step_ids);
  startEditing({ groupId: group.id });
}

export function renameGroup(editor: Editor, { id }: Group, name: string, options: EditOptions) {
  editor.edit("rename a group", [{ op: "update_group", id, changes: { name } }], options);
}

export function ungroup(editor: Editor, group: Group): void {
  editor.edit(`ungroup “${group.name}”`, [
    ...opsOf(roomToOpen(editor.state, group)),
    { op: "remove_group", id: group.id },
  ]);
}

/** Puts the selected steps in a group, or takes them out of theirs. */
export function moveToGroup(editor: Editor, group: Group | undefined): void {
  const { selection, draft } = editor.state;
  const what = naming(editor, selection.steps);
  const [left] = pick(draft.groups, pick(draft.groupOf, selection.steps));
  const label = group ? `add ${what} to “${group.name}”` : `take ${what} out of “${left?.name}”`;
  if (editor.edit(label, [setGroup([...selection.steps], group?.id ?? null)]))
    editor.select(selection.steps);
}

const setCollapsed = ({ id }: Group, collapsed: boolean): Op => ({
  op: "update_group",
  id,
  changes: { collapsed },
});

/** For everyone, pushing aside what is in the way. For one who cannot edit, in this tab only. */
export function expand(editor: Editor, group: Group): void {
  if (isEditable(editor.state)) {
    const room = opsOf(roomToOpen(editor.state, group));
    editor.edit(`expand “${group.name}”`, [setCollapsed(group, false), ...room]);
  } else {
    editor.stage.openGroups([group.id]);
    editor.announce(`Expanded “${group.name}”`);
  }
}

/** One who cannot edit can only close what they have opened. */
export const canCollapse = (state: EditorState, group: Group) =>
  !isFolded(state, group) && (group.collapsed || isEditable(state));

export function collapse(editor: Editor, group: Group): void {
  if (group.collapsed) editor.stage.closeGroup(group.id);
  else editor.edit(`collapse “${group.name}”`, [setCollapsed(group, true)]);
  editor.select(group.step_ids);
}
