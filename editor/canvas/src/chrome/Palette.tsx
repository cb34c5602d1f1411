import { type KeyboardEvent, useState } from "react";
import { addNoteCommand } from "../annotations/commands";
import {
  type Addition,
  add,
  commandChoice,
  otherChoices,
  stepChoices,
} from "../commands/additions";
import { type Choice, search } from "../commands/Chooser";
import { CommandButton } from "../commands/CommandButton";
import { showSelection } from "../commands/focus";
import { palette, shortcuts } from "../commands/general";
import { shortcutOf } from "../commands/keys";
import { useEditor, useEditorState } from "../editor/context";
import { INSPECTOR, isEditable } from "../editor/state";
import { dragFormat, NOTE_DRAG_FORMAT } from "../flow/useDragging";
import { declarationOf } from "../model/stepTypes";

export function Palette() {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  // The other panels are about the whole pipeline, which needs the room more than the names do.
  const yielding = useEditorState(({ panel }) => panel !== null && panel !== INSPECTOR);
  const [query, setQuery] = useState("");
  const found = query.trim()
    ? search([...stepChoices(), ...otherChoices(editor)], query)
    : [...stepChoices(), commandChoice(addNoteCommand)];

  function pick(addition: Addition) {
    setQuery("");
    void add(editor, addition);
  }

  function addFirst({ key }: KeyboardEvent) {
    if (key === "Enter" && query.trim() && found[0]) pick(found[0].value);
  }

  return (
    <aside className="palette" aria-label="Step palette" data-yielding={yielding || undefined}>
      <input
        type="search"
        className="input palette-search"
        aria-label="Search for a step to add"
        placeholder="Search steps"
        disabled={!editable}
        value={query}
        onChange={(event) => setQuery(event.target.value)}
        onKeyDown={addFirst}
      />
      {found.map((choice) => (
        <PaletteItem
          key={choice.label}
          choice={choice}
          onClick={() => pick(choice.value)}
          onDropped={() => {
            setQuery("");
            showSelection(editor);
          }}
        />
      ))}
      {!found.length && <p className="field-hint">No step matches “{query.trim()}”.</p>}
      <div className="palette-help">
        <CommandButton command={palette} className="btn btn-ghost btn-small">
          Commands <kbd>{shortcutOf(palette)}</kbd>
        </CommandButton>
        <CommandButton command={shortcuts} className="btn btn-ghost btn-small">
          Shortcuts <kbd>{shortcutOf(shortcuts)}</kbd>
        </CommandButton>
      </div>
    </aside>
  );
}

interface PaletteItemProps {
  choice: Choice<Addition>;
  onClick(): void;
  onDropped(): void;
}

function PaletteItem({ choice: { value, label, detail, icon }, ...events }: PaletteItemProps) {
  const editable = useEditorState(isEditable);
  const format = useEditorState(({ draft }) => draft.format);
  const type = typeof value === "string" ? value : undefined;
  const isNote = value === addNoteCommand;
  const dragged = type ? dragFormat(type) : isNote && NOTE_DRAG_FORMAT;
  const isTooNew = type ? declarationOf(type).since_format > format : isNote && format < 2;
  return (
    <button
      type="button"
      className="palette-item"
      title={dragged ? `${label}: drag onto the canvas, or click to add` : label}
      data-step-type={type}
      disabled={!editable}
      draggable={editable && Boolean(dragged)}
      onDragStart={({ dataTransfer }) => {
        if (dragged) dataTransfer.setData(dragged, label);
        dataTransfer.effectAllowed = "copy";
      }}
      onDragEnd={({ dataTransfer }) => dataTransfer.dropEffect !== "none" && events.onDropped()}
      onClick={events.onClick}
    >
      {icon}
      <span>
        <strong>{label}</strong> <small>{isTooNew ? "Needs an upgrade" : detail}</small>
      </span>
    </button>
  );
}
