import "./annotations.css";
import { Maximize2 } from "lucide-react";
import { focusCanvas } from "../commands/focus";
import { useEditor } from "../editor/context";
import type { Feature } from "../editor/extension";
import type { Step } from "../model/types";
import { Annotations } from "./Annotations";
import { ANNOTATING } from "./commands";
import { groupOfCard, isCard } from "./folding";
import { GroupSection } from "./GroupSection";
import { expand } from "./groups";

function ExpandButton({ step }: { step: Step }) {
  const editor = useEditor();
  if (!isCard(step.id)) return null;
  return (
    <button
      type="button"
      className="group-toggle nodrag nopan"
      aria-label={`Expand ${step.name}`}
      title="Expand (E)"
      onClick={(event) => {
        event.stopPropagation();
        const group = groupOfCard(editor.state.shown, step.id);
        if (group) expand(editor, group);
        focusCanvas();
      }}
    >
      <Maximize2 size={14} />
    </button>
  );
}

export const feature: Feature = {
  commands: ANNOTATING,
  Backdrop: Annotations,
  StepBadge: ExpandButton,
  StepSection: GroupSection,
  SelectionSection: GroupSection,
};
