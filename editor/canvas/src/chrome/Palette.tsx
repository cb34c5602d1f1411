import { CommandButton } from "../commands/CommandButton";
import { showSelection } from "../commands/focus";
import { palette, shortcuts } from "../commands/general";
import { insertStep } from "../commands/inserting";
import { shortcutOf } from "../commands/keys";
import { useEditor, useEditorState } from "../editor/context";
import { INSPECTOR, isEditable } from "../editor/state";
import { StepIcon } from "../flow/icons";
import { dragFormat } from "../flow/useDragging";
import { stepTypes } from "../model/stepTypes";

export function Palette() {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const format = useEditorState(({ draft }) => draft.format);
  // The other panels are about the whole pipeline, which needs the room more than the names do.
  const yielding = useEditorState(({ panel }) => panel !== null && panel !== INSPECTOR);
  return (
    <aside className="palette" aria-label="Step palette" data-yielding={yielding || undefined}>
      <h2>Steps</h2>
      {stepTypes().map(({ name: type, label, description, since_format }) => (
        <button
          key={type}
          type="button"
          className="palette-item"
          title={`${label}: drag onto the canvas, or click to add`}
          data-step-type={type}
          disabled={!editable}
          draggable={editable}
          onDragStart={({ dataTransfer }) => {
            dataTransfer.setData(dragFormat(type), type);
            dataTransfer.effectAllowed = "copy";
          }}
          onDragEnd={({ dataTransfer }) =>
            dataTransfer.dropEffect !== "none" && showSelection(editor)
          }
          onClick={async () => {
            await insertStep(editor, type);
            showSelection(editor);
          }}
        >
          <StepIcon type={type} />
          <span>
            <strong>{label}</strong>{" "}
            <small>{since_format > format ? "Needs an upgrade" : description}</small>
          </span>
        </button>
      ))}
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
