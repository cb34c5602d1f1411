import { LogIn } from "lucide-react";
import { useState } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { EditorState } from "../editor/state";
import { isTerminal } from "../model/stepTypes";
import { Dialog } from "../ui";
import { FieldRows } from "./controls/Fields";
import { Group } from "./controls/rows";

/** The values that a run starts with. */
export function Inputs() {
  const editor = useEditor();
  const inputs = useEditorState(({ shown }) => shown.inputs);
  return (
    <Group
      label="Inputs"
      hint="What a run starts with, such as a ticket’s subject and body. Run asks for each, and prompts can use them. With none, a run takes one text."
    >
      <FieldRows
        fields={inputs}
        addLabel="Add an input"
        onChange={(changed, options) =>
          editor.edit(
            "change the inputs",
            [{ op: "update_pipeline", changes: { inputs: changed } }],
            options,
          )
        }
      />
    </Group>
  );
}

export function InputsDialog({ onClose }: { onClose(): void }) {
  return (
    <Dialog title="The pipeline’s inputs" onClose={onClose}>
      <div data-remembered>
        <Inputs />
      </div>
      <div className="dialog-actions">
        <button type="button" className="btn btn-primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}

/** While a draft has several steps that nothing leads to, the oldest is taken for its entry. */
function entryOf({ shown }: EditorState): string | undefined {
  return shown.stepOrder.find(
    (id) => !shown.incoming.get(id)?.length && !isTerminal(shown.steps.get(id)?.step_type ?? ""),
  );
}

/** On the step where a run starts: the inputs in one line, which opens them. */
export function EntryInputs({ stepId }: { stepId: string }) {
  const isEntry = useEditorState((state) => entryOf(state) === stepId);
  const names = Object.keys(useEditorState(({ shown }) => shown.inputs) ?? {});
  const [isOpen, setOpen] = useState(false);
  if (!isEntry) return null;
  return (
    <>
      <button type="button" className="entry-inputs" onClick={() => setOpen(true)}>
        <LogIn size={14} />
        <span className="truncate">
          {names.length ? `Starts with ${names.join(", ")}` : "Starts with one text"}
        </span>
        <strong>{names.length ? "Edit inputs" : "Add inputs"}</strong>
      </button>
      {isOpen && <InputsDialog onClose={() => setOpen(false)} />}
    </>
  );
}
