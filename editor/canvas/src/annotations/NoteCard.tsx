import { type FocusEvent, type KeyboardEvent, memo, useState } from "react";
import { CommandButton } from "../commands/CommandButton";
import { remove } from "../commands/editing";
import { focusCanvas } from "../commands/focus";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable, soleNote } from "../editor/state";
import { useDragHandle } from "../flow/useDragHandle";
import { extending, toggled } from "../flow/useSelecting";
import { useStoredText } from "../inspector/useStoredText";
import type { Box } from "../layout/geometry";
import type { Note } from "../model/types";
import { editNoteCommand } from "./commands";
import { stopEditing, useEditing, useRemovalNotice } from "./editing";
import { drawnNoteId } from "./folding";
import { NoteText } from "./NoteText";
import { changeNote, editNote, NOTE_TONES } from "./notes";
import { ResizeHandle, type Size } from "./ResizeHandle";

interface NoteCardProps extends Box {
  note: Note;
  selected: boolean;
  /** False when the view is too far out for text to be read. */
  legible: boolean;
}

export const NoteCard = memo(function NoteCard(props: NoteCardProps) {
  const { note, selected, legible, x, y } = props;
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const alone = useEditorState((state) => selected && soleNote(state) === note);
  const editing = useEditing(({ noteId }) => noteId === note.id) && editable;
  const [stretched, setStretched] = useState<Size | null>(null);
  const { width, height } = stretched ?? props;

  const startDrag = useDragHandle((event) => {
    const { steps, edges, notes } = editor.state.selection;
    if (extending(event)) editor.select(steps, edges, toggled(notes, note.id));
    else if (!selected) editor.select([], [], [note.id]);
  });

  /** Tab selects a note, so that the keys for moving, editing and deleting act on it. */
  function onFocus({ target, currentTarget }: FocusEvent) {
    if (!target.matches(":focus-visible")) return;
    if (target === currentTarget && !selected) editor.select([], [], [note.id]);
    editor.camera?.reveal([drawnNoteId(note.id)]);
  }

  return (
    <div
      className="note nopan"
      role="note"
      aria-label={selected ? "Note, selected" : "Note"}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: the canvas's keys act on the focused note
      tabIndex={0}
      data-note-id={note.id}
      data-tone={NOTE_TONES[note.color]}
      data-selected={selected || undefined}
      style={{ left: x, top: y, width, height }}
      onPointerDown={startDrag}
      onDoubleClick={() => editable && !editing && editNote(editor, note)}
      onFocus={onFocus}
    >
      {editing ? (
        <NoteField note={note} />
      ) : (
        legible && (
          // The wheel scrolls a selected note's text, and otherwise pans the canvas.
          <div className={alone ? "note-body nowheel" : "note-body"}>
            {note.text ? (
              <NoteText text={note.text} />
            ) : (
              <p className="muted">{editable ? "Double-click to write." : "An empty note."}</p>
            )}
          </div>
        )
      )}
      {alone && editable && (
        <>
          <NoteTools note={note} />
          <ResizeHandle note={note} onStretch={setStretched} />
        </>
      )}
    </div>
  );
});

function NoteField({ note }: { note: Note }) {
  const editor = useEditor();
  const { control, error, change } = useStoredText({
    label: "Note",
    value: note.text,
    onCommit: (text, options) => changeNote(editor, "change", note, { text }, options),
  });
  useRemovalNotice("notes", note.id, control.name);

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Escape" && !(event.key === "Enter" && (event.ctrlKey || event.metaKey)))
      return;
    event.preventDefault();
    focusCanvas();
  }

  return (
    <>
      <textarea
        {...control}
        ref={focusAtEnd}
        className="note-field nowheel"
        aria-label="Note text"
        aria-invalid={Boolean(error)}
        placeholder="Write in Markdown. Esc when done."
        onChange={({ target }) => change(target.value)}
        onKeyDown={onKeyDown}
        // Going to another window is not the end of the visit.
        onBlur={() => document.hasFocus() && !error && stopEditing()}
      />
      {error && (
        <p className="note-error notice" data-tone="fail" role="alert">
          {error}
        </p>
      )}
    </>
  );
}

function focusAtEnd(field: HTMLTextAreaElement | null): void {
  field?.focus({ preventScroll: true });
  field?.setSelectionRange(field.value.length, field.value.length);
}

function NoteTools({ note }: { note: Note }) {
  const editor = useEditor();
  const colors = Object.entries(NOTE_TONES) as [Note["color"], string][];
  return (
    <div className="note-tools card" role="toolbar" aria-label="Note">
      {colors.map(([color, tone]) => (
        <button
          key={color}
          type="button"
          className="note-swatch"
          data-tone={tone}
          aria-label={`Make it ${color}`}
          aria-pressed={color === note.color}
          title={`Make it ${color}`}
          onClick={() => color !== note.color && changeNote(editor, "recolour", note, { color })}
        />
      ))}
      <CommandButton command={editNoteCommand} className="btn btn-ghost btn-icon btn-small" />
      <CommandButton command={remove} className="btn btn-ghost btn-icon btn-small" />
    </div>
  );
}
