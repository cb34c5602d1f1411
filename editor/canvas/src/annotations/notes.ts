/** What a person does to notes. */

import { room } from "../commands/inserting";
import { offerUpgrade } from "../commands/upgrading";
import type { EditOptions, Editor } from "../editor/editor";
import { centreOf, snapped } from "../layout/geometry";
import { newNoteId } from "../model/ids";
import type { Note, NoteChanges, Point } from "../model/types";
import { startEditing } from "./editing";
import { drawnNoteId } from "./folding";

const SIZE = { width: 256, height: 160 };

/** By colour, the `data-tone` that has it in the shared stylesheets. */
export const NOTE_TONES: Record<Note["color"], string> = {
  yellow: "amber",
  green: "green",
  blue: "blue",
  purple: "purple",
  pink: "pink",
  gray: "gray",
};

/** Adds an empty note, ready for typing, at `centre` or the nearest room below it. */
export async function addNote(editor: Editor, centre?: Point | null): Promise<void> {
  if (editor.state.draft.format < 2 && !(await offerUpgrade(editor, "Notes need format 2.")))
    return;
  const { x, y } = centre ?? (editor.camera ? centreOf(editor.camera.view()) : { x: 0, y: 0 });
  const wanted = { x: x - SIZE.width / 2, y: y - SIZE.height / 2, ...SIZE };
  const position = snapped(room(editor, wanted));
  const note: Note = { id: newNoteId(), text: "", position, ...SIZE, color: "yellow" };
  if (!editor.edit("add a note", [{ op: "add_note", note }])) return;
  editNote(editor, note);
}

export function editNote(editor: Editor, { id }: Note): void {
  editor.select([], [], [id]);
  editor.camera?.reveal([drawnNoteId(id)]);
  startEditing({ noteId: id });
}

export function changeNote(
  editor: Editor,
  verb: string,
  { id }: Note,
  changes: NoteChanges,
  options?: EditOptions,
): void {
  editor.edit(`${verb} a note`, [{ op: "update_note", id, changes }], options);
}
