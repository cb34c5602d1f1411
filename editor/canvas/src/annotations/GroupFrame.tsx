import { Minimize2 } from "lucide-react";
import { type KeyboardEvent, memo } from "react";
import { focusCanvas, showSelection } from "../commands/focus";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { useDragHandle } from "../flow/useDragHandle";
import { extending } from "../flow/useSelecting";
import { useStoredText } from "../inspector/useStoredText";
import type { Box } from "../layout/geometry";
import type { Group } from "../model/types";
import { counted } from "../model/vocabulary";
import { startEditing, stopEditing, useEditing, useRemovalNotice } from "./editing";
import { collapse, renameGroup } from "./groups";

interface GroupFrameProps extends Box {
  group: Group;
  selected: boolean;
  legible: boolean;
}

/** An open group. Only its header takes the mouse, so the canvas still pans from inside it. */
export const GroupFrame = memo(function GroupFrame(props: GroupFrameProps) {
  const { group, selected, legible, x, y, width, height } = props;
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const editing = useEditing(({ groupId }) => groupId === group.id) && editable;
  const count = counted(group.step_ids.length, "step");

  const startDrag = useDragHandle((event) => {
    const { steps, notes } = editor.state.selection;
    if (extending(event)) editor.select([...steps, ...group.step_ids], [], notes);
    else if (!selected) editor.select(group.step_ids);
  });

  return (
    <div
      className="group-frame"
      data-selected={selected || undefined}
      style={{ left: x, top: y, width, height }}
    >
      {(legible || editing) && (
        // biome-ignore lint/a11y/useSemanticElements: a fieldset is for a form's fields
        <div
          className="group-header nopan"
          role="group"
          aria-label={`Group ${group.name}, ${count}${selected ? ", selected" : ""}`}
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the canvas's keys act on the focused group
          tabIndex={0}
          data-group-id={group.id}
          onPointerDown={startDrag}
          onClick={() => showSelection(editor)}
          onDoubleClick={() => editable && startEditing({ groupId: group.id })}
          onKeyDown={({ key, target, currentTarget }) => {
            if (key === " " && target === currentTarget) editor.select(group.step_ids);
          }}
          onFocus={({ target, currentTarget }) => {
            if (target !== currentTarget || !target.matches(":focus-visible")) return;
            editor.select(group.step_ids);
            editor.camera?.reveal(group.step_ids);
          }}
        >
          {(editable || group.collapsed) && (
            <button
              type="button"
              className="group-toggle"
              aria-label={`Collapse ${group.name}`}
              title="Collapse (E)"
              onClick={(event) => {
                event.stopPropagation();
                collapse(editor, group);
                focusCanvas();
              }}
            >
              <Minimize2 size={14} />
            </button>
          )}
          {editing ? (
            <NameField group={group} />
          ) : (
            <span className="group-name truncate" title={group.name}>
              {group.name}
            </span>
          )}
          <span className="group-count">{count}</span>
        </div>
      )}
    </div>
  );
});

function NameField({ group }: { group: Group }) {
  const editor = useEditor();
  const { control, error, change } = useStoredText({
    label: "Group name",
    value: group.name,
    required: true,
    onCommit: (name, options) => renameGroup(editor, group, name, options),
  });
  useRemovalNotice("groups", group.id, control.name);

  function onKeyDown(event: KeyboardEvent) {
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    focusCanvas();
  }

  return (
    <input
      {...control}
      ref={focusAndSelect}
      className="input group-name"
      aria-label="Group name"
      aria-invalid={Boolean(error)}
      title={error}
      onChange={({ target }) => change(target.value)}
      onKeyDown={onKeyDown}
      onBlur={stopEditing}
    />
  );
}

function focusAndSelect(field: HTMLInputElement | null): void {
  field?.focus({ preventScroll: true });
  field?.select();
}
