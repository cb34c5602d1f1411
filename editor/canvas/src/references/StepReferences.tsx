import { useRef, useState } from "react";
import { flushSync } from "react-dom";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import { declarationOf } from "../model/stepTypes";
import type { ReferenceKind, Step } from "../model/types";
import { counted } from "../model/vocabulary";
import { AgentShortcuts, othersWithNobody } from "./AgentShortcuts";
import { ReferencePicker } from "./ReferencePicker";
import { StepProblems } from "./readiness/notices";

const KINDS: ReferenceKind[] = ["role", "agent", "council", "lambda", "connection"];

/** The part of a step's inspector that says whom or what the step calls. */
export function StepReferences({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const section = useRef<HTMLDivElement>(null);
  const { references, references_help } = declarationOf(step.step_type);
  // A file may have given the step a reference that its type does not use.
  const kinds = new Set([...references, ...KINDS.filter((kind) => step[`${kind}_id`])]);
  // Most steps name one agent, and the prompt needs the room.
  const isFormat1 = useEditorState(({ shown }) => shown.format === 1);
  const [wantsRole, setWantsRole] = useState(Boolean(step.role_id));
  const hidesRole =
    !isFormat1 && !wantsRole && !step.role_id && kinds.has("agent") && kinds.has("role");
  if (hidesRole) kinds.delete("role");
  const [isForAll, setForAll] = useState(false);

  function choose(kind: ReferenceKind, chosen: string | null) {
    const { draft } = editor.state;
    const own = editor.stage.currentId(step.id);
    const ids = [own, ...(isForAll && kind === "agent" ? othersWithNobody(draft, own) : [])];
    editor.edit(
      `change the ${kind} of ${ids.length > 1 ? counted(ids.length, "step") : `“${step.name}”`}`,
      ids.map((id) => ({ op: "update_step", id, changes: { [`${kind}_id`]: chosen } })),
    );
    setForAll(false);
  }

  const focus = (kind: ReferenceKind) =>
    section.current?.querySelector<HTMLElement>(`[data-reference=${kind}] select`)?.focus();

  function showRole() {
    flushSync(() => setWantsRole(true));
    focus("role");
  }

  // The shortcuts go once one is taken, and the keyboard would be left nowhere.
  function keepFocus() {
    if (document.activeElement === document.body) focus("agent");
  }

  if (!kinds.size) return null;
  return (
    <div ref={section} className="stack">
      <StepProblems step={step} />
      {editable && references.includes("agent") && (
        <AgentShortcuts
          {...{ step, isForAll }}
          onForAll={setForAll}
          onChoose={(id) => choose("agent", id)}
          onDone={keepFocus}
        />
      )}
      {[...kinds].map((kind) => (
        <ReferencePicker
          key={kind}
          kind={kind}
          value={step[`${kind}_id`] ?? null}
          disabled={!editable}
          onChange={(id) => choose(kind, id)}
        />
      ))}
      {hidesRole && editable && (
        <button
          type="button"
          className="reference-link reference-add references-hint"
          onClick={showRole}
        >
          Use a role instead
        </button>
      )}
      {!hidesRole && references_help && (
        <p className="field-hint references-hint">{references_help}</p>
      )}
    </div>
  );
}
