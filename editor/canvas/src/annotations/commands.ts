import { Group, LogOut, Maximize2, Minimize2, Pencil, StickyNote, Ungroup } from "lucide-react";
import { inspect } from "../commands/focus";
import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import { type EditorState, isEditable, soleNote } from "../editor/state";
import { startEditing } from "./editing";
import {
  canCollapse,
  collapse,
  enclosingGroup,
  expand,
  groupSelection,
  isFolded,
  moveToGroup,
  soleGroup,
  ungroup,
} from "./groups";
import { addNote, editNote } from "./notes";

const HEADING = "Notes and groups";

/** The parts of a command that acts on something in the selection, if that is there and `fits`. */
function actingOn<Target>(
  find: (state: EditorState) => Target | undefined,
  fits: (state: EditorState, target: Target) => boolean,
  act: (editor: Editor, target: Target) => void,
): Pick<Command, "group" | "enabled" | "run"> {
  return {
    group: HEADING,
    enabled(state) {
      const target = find(state);
      return target !== undefined && fits(state, target);
    },
    run(editor) {
      const target = find(editor.state);
      if (target) act(editor, target);
    },
  };
}

export const addNoteCommand: Command = {
  id: "add-note",
  title: "Add a note",
  group: HEADING,
  icon: StickyNote,
  keys: ["n"],
  searchWords: ["sticky", "comment", "markdown", "annotation"],
  addition: { label: "Note", description: "Text for readers" },
  enabled: isEditable,
  run: (editor) => addNote(editor, editor.camera?.pointer()),
};

export const editNoteCommand: Command = {
  id: "edit-note",
  title: "Edit the note",
  icon: Pencil,
  keys: ["enter", "f2"],
  ...actingOn(soleNote, isEditable, editNote),
};

export const groupCommand: Command = {
  id: "group",
  title: "Group these steps",
  group: HEADING,
  icon: Group,
  keys: ["mod+g"],
  searchWords: ["frame", "section"],
  enabled: (state) => isEditable(state) && state.selection.steps.size > 0 && !soleGroup(state),
  run: groupSelection,
};

export const collapseCommand: Command = {
  id: "collapse-group",
  title: "Collapse the group",
  icon: Minimize2,
  keys: ["e"],
  ...actingOn(enclosingGroup, canCollapse, collapse),
};

export const expandCommand: Command = {
  id: "expand-group",
  title: "Expand the group",
  icon: Maximize2,
  keys: ["e"],
  ...actingOn(enclosingGroup, isFolded, expand),
};

export const ungroupCommand: Command = {
  id: "ungroup",
  title: "Ungroup",
  icon: Ungroup,
  keys: ["mod+shift+g"],
  ...actingOn(soleGroup, isEditable, ungroup),
};

export const ANNOTATING: Command[] = [
  addNoteCommand,
  editNoteCommand,
  groupCommand,
  {
    id: "rename-group",
    title: "Rename the group",
    icon: Pencil,
    ...actingOn(soleGroup, isEditable, (editor, group) => {
      if (isFolded(editor.state, group)) inspect(editor);
      else startEditing({ groupId: group.id });
    }),
  },
  collapseCommand,
  expandCommand,
  {
    id: "leave-group",
    title: "Take out of the group",
    icon: LogOut,
    ...actingOn(
      enclosingGroup,
      (state) => isEditable(state) && !soleGroup(state),
      (editor) => moveToGroup(editor, undefined),
    ),
  },
  ungroupCommand,
];
