import {
  ClipboardPaste,
  Copy,
  CopyPlus,
  LayoutDashboard,
  Move,
  Pencil,
  Plus,
  Redo2,
  Scissors,
  Spline,
  SquareDashed,
  Trash2,
  Undo2,
  WandSparkles,
} from "lucide-react";
import { drawnNoteId } from "../annotations/folding";
import { deleteSelection, mend, moveSelection, tidy } from "../editor/actions";
import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import { type EditorState, isEditable, soleEdge, soleNote, soleStep } from "../editor/state";
import { GRID } from "../layout/geometry";
import { isTerminal } from "../model/stepTypes";
import type { Point } from "../model/types";
import { copy, cut, paste } from "./clipboard";
import { inspect } from "./focus";
import { insertFragment, selectedFragment } from "./inserting";
import { promptForEdge, promptForStep } from "./prompts";

const hasStepsOrNotes = ({ selection }: EditorState) =>
  selection.steps.size + selection.notes.size > 0;
const hasSelection = (state: EditorState) =>
  hasStepsOrNotes(state) || state.selection.edges.size > 0;
const canChangeSelection = (state: EditorState) => isEditable(state) && hasStepsOrNotes(state);
const noTextSelected = () => getSelection()?.isCollapsed ?? true;

/** The selected step, if an edge may leave it. */
function openEnd(state: EditorState) {
  const step = soleStep(state);
  return step && isEditable(state) && !isTerminal(step.step_type) ? step : undefined;
}

export const undo: Command = {
  id: "undo",
  title: "Undo",
  group: "Edit",
  icon: Undo2,
  keys: ["mod+z"],
  enabled: (state) => isEditable(state) && state.undoLabel !== null,
  run: (editor) => editor.travel("undo"),
};

export const redo: Command = {
  id: "redo",
  title: "Redo",
  group: "Edit",
  icon: Redo2,
  keys: ["mod+shift+z", "mod+y"],
  enabled: (state) => isEditable(state) && state.redoLabel !== null,
  run: (editor) => editor.travel("redo"),
};

export const addNext: Command = {
  id: "add-step",
  title: "Add a step…",
  group: "Build",
  icon: Plus,
  keys: ["a"],
  enabled: isEditable,
  run(editor) {
    const step = openEnd(editor.state);
    const after = step && { stepId: step.id };
    return promptForStep(editor, { after, within: soleEdge(editor.state) });
  },
};

export const connect: Command = {
  id: "connect",
  title: "Connect to…",
  group: "Build",
  icon: Spline,
  keys: ["c"],
  enabled: (state) => openEnd(state) !== undefined,
  run(editor) {
    const step = openEnd(editor.state);
    return step && promptForEdge(editor, step);
  },
};

export const duplicate: Command = {
  id: "duplicate",
  title: "Duplicate",
  group: "Edit",
  icon: CopyPlus,
  keys: ["mod+d"],
  enabled: canChangeSelection,
  run: (editor) => insertFragment(editor, "duplicate", selectedFragment(editor)),
};

export const remove: Command = {
  id: "delete",
  title: "Delete",
  group: "Edit",
  icon: Trash2,
  keys: ["delete", "backspace"],
  enabled: (state) => isEditable(state) && hasSelection(state),
  run: deleteSelection,
};

export const tidyUp: Command = {
  id: "tidy",
  title: "Tidy the layout",
  group: "Build",
  icon: LayoutDashboard,
  keys: ["t"],
  enabled: (state) => isEditable(state) && state.draft.steps.size > 1,
  run: tidy,
};

const verdictRemedy = ({ verdict }: EditorState) => verdict?.violation?.remedy;

const offeredRemedy = ({ notices }: EditorState) =>
  notices.find(({ lost }) => !lost)?.violation?.remedy;

export const applyRemedy: Command = {
  id: "remedy",
  title: "Apply the suggested fix",
  group: "Build",
  icon: WandSparkles,
  keys: ["mod+."],
  // A remedy is for the stored draft, which is the one on screen only when nothing is waiting.
  enabled: (state) => isEditable(state) && !state.unanswered && Boolean(verdictRemedy(state)),
  run(editor) {
    const remedy = verdictRemedy(editor.state);
    if (remedy) mend(editor, remedy);
  },
};

/** It has the keys of `applyRemedy`, and comes first, while a refusal offers something. */
export const acceptOffer: Command = {
  ...applyRemedy,
  id: "accept-offer",
  title: "Accept what a refusal offers",
  enabled: (state) => isEditable(state) && Boolean(offeredRemedy(state)),
  run(editor) {
    const remedy = offeredRemedy(editor.state);
    if (remedy) mend(editor, remedy);
  },
};

/** Presses of arrow keys in quick succession are one gesture. */
const NUDGE_PAUSE_MS = 800;
const nudging = { count: 0, at: 0, selection: {} };

function nudge(editor: Editor, by: Point): void {
  const { selection } = editor.state;
  if (Date.now() - nudging.at > NUDGE_PAUSE_MS || selection !== nudging.selection) nudging.count++;
  Object.assign(nudging, { at: Date.now(), selection });
  moveSelection(editor, by, { gesture: `nudge ${nudging.count}` });
  const moved = [...selection.steps, ...Array.from(selection.notes, drawnNoteId)];
  if (moved.length === 1) editor.camera?.reveal(moved);
}

const DIRECTIONS = { left: [-1, 0], right: [1, 0], up: [0, -1], down: [0, 1] } as const;

const nudges = Object.entries(DIRECTIONS).flatMap(([name, [x, y]]) =>
  [1, 8].map(
    (cells): Command => ({
      id: `move-${name}-${cells}`,
      title: cells > 1 ? `Move far ${name}` : `Move ${name}`,
      group: "Move",
      icon: Move,
      keys: [cells > 1 ? `shift+arrow${name}` : `arrow${name}`],
      enabled: canChangeSelection,
      run: (editor) => nudge(editor, { x: x * cells * GRID, y: y * cells * GRID }),
    }),
  ),
);

export const EDITING: Command[] = [
  addNext,
  connect,
  {
    id: "inspect",
    title: "Edit the details",
    group: "Build",
    icon: Pencil,
    keys: ["enter", "f2"],
    enabled: (state) => !soleNote(state),
    run: inspect,
  },
  acceptOffer,
  applyRemedy,
  tidyUp,
  undo,
  redo,
  {
    id: "copy",
    title: "Copy",
    group: "Edit",
    icon: Copy,
    keys: ["mod+c"],
    enabled: (state) => hasStepsOrNotes(state) && noTextSelected(),
    run: copy,
  },
  {
    id: "cut",
    title: "Cut",
    group: "Edit",
    icon: Scissors,
    keys: ["mod+x"],
    enabled: canChangeSelection,
    run: cut,
  },
  {
    id: "paste",
    title: "Paste",
    group: "Edit",
    icon: ClipboardPaste,
    keys: ["mod+v"],
    keysAreNative: true,
    enabled: isEditable,
    async run(editor) {
      if (!navigator.clipboard) throw new Error("This browser lets a page paste only by keyboard.");
      await paste(editor, await navigator.clipboard.readText());
    },
  },
  duplicate,
  remove,
  {
    id: "select-all",
    title: "Select all",
    group: "Edit",
    icon: SquareDashed,
    keys: ["mod+a"],
    run: (editor) =>
      editor.select(editor.state.shown.stepOrder, [], editor.state.shown.notes.keys()),
  },
  {
    id: "select-none",
    title: "Select nothing",
    group: "Edit",
    icon: SquareDashed,
    keys: ["escape"],
    enabled: (state) => hasSelection(state) || state.notices.length > 0,
    run(editor) {
      editor.select([]);
      editor.clearNotices();
    },
  },
  ...nudges,
];
