import { Braces, Plus } from "lucide-react";
import { type RefObject, useState } from "react";
import type { CodeEditorHandle, Variable } from "../../code";
import { type Choice, choose } from "../../commands/Chooser";
import { useEditorState } from "../../editor/context";
import { isEditable } from "../../editor/state";
import { InputsDialog } from "../Inputs";
import { useStepScope } from "./scope";

interface InsertVariableProps {
  into: RefObject<CodeEditorHandle | null>;
  /** The field's label, given when there is room for an icon only. */
  iconFor?: string;
}

export function InsertVariable({ into, iconFor }: InsertVariableProps) {
  const { latestVariables, nameFor } = useStepScope();
  const [editsInputs, setEditsInputs] = useState(false);
  if (!useEditorState(isEditable)) return null;

  async function ask() {
    const variables = await latestVariables();
    const choices = variables.map((variable): Choice<Variable | "inputs"> => {
      const { label, path, optional, step_id } = variable;
      const isReadable = !(step_id && nameFor(step_id));
      const detail = [isReadable && path, optional && "may be missing"].filter(Boolean).join(" · ");
      return { value: variable, label, detail };
    });
    const chosen = await choose("Insert a variable", [
      ...choices,
      { value: "inputs", label: "Add an input to the pipeline…", icon: <Plus size={16} /> },
    ]);
    if (chosen === "inputs") setEditsInputs(true);
    else if (chosen) into.current?.insertVariable(chosen);
  }

  return (
    <>
      <button
        type="button"
        className={`btn btn-ghost btn-small${iconFor ? " btn-icon" : ""}`}
        aria-label={iconFor && `Insert variable: ${iconFor}`}
        title={iconFor && "Insert variable"}
        onClick={ask}
      >
        <Braces /> {!iconFor && "Insert variable"}
      </button>
      {editsInputs && <InputsDialog onClose={() => setEditsInputs(false)} />}
    </>
  );
}
