import { CircleAlert, CircleCheck, CircleDashed, WandSparkles } from "lucide-react";
import { useShallow } from "zustand/shallow";
import { CommandButton } from "../commands/CommandButton";
import { applyRemedy } from "../commands/editing";
import { showViolation } from "../commands/general";
import { runCommand } from "../commands/keys";
import { useEditor, useEditorState } from "../editor/context";
import { headlineOf } from "../editor/headlines";
import { type EditorState, isEditable } from "../editor/state";
import { UpgradeButton } from "./UpgradeButton";

const ICONS = { pass: CircleCheck, fail: CircleAlert, neutral: CircleDashed };

interface Wording {
  tone: keyof typeof ICONS;
  headline: string;
  /** What to do about it, on the same line. */
  hint?: string;
  beneath: string;
}

function wordingOf(state: EditorState): Wording {
  const { verdict, draft, shown, link, unanswered } = state;
  if (!verdict)
    return { tone: "neutral", headline: "Not checked", beneath: "The server checks the rules." };
  if (link !== "online" && unanswered > 0) {
    const beneath = "Your offline edits have not been checked yet.";
    return { tone: "neutral", headline: "Not checked", beneath };
  }
  const { violation } = verdict;
  if (shown !== draft) {
    return {
      tone: "neutral",
      headline: violation ? `In the draft: ${headlineOf(violation, draft)}` : "The draft is valid.",
      beneath: "The canvas is showing a run or a saved version. Go back to the draft to edit.",
    };
  }
  if (!violation) return { tone: "pass", headline: "Valid", beneath: nextStep(state) };
  const headline = headlineOf(violation, draft);
  if (violation.rule === "not_empty")
    return { tone: "neutral", headline, beneath: violation.message };
  return { tone: "fail", headline, hint: violation.hint, beneath: violation.message };
}

function nextStep({ revision, savedRevision, version, canEdit }: EditorState): string {
  if (revision === savedRevision) return `Every rule holds, and this is version ${version}.`;
  return canEdit ? "Every rule holds. Run the draft, or save a version." : "Every rule holds.";
}

/** The server's one verdict. The element stays mounted, so that screen readers hear each change. */
export function VerdictBar() {
  const editor = useEditor();
  const verdict = useEditorState((state) => state.verdict);
  const editable = useEditorState(isEditable);
  const { tone, headline, hint, beneath } = useEditorState(useShallow(wordingOf));
  const violation = verdict?.violation;
  const Icon = ICONS[tone];

  const text = (
    <>
      <Icon size={22} />
      <span className="verdict-text">
        <span>
          <strong>{headline}</strong> {hint}
        </span>{" "}
        <small>{beneath}</small>
      </span>
    </>
  );

  return (
    <div className="verdict-bar" data-tone={tone}>
      <div
        role="status"
        data-testid="verdict"
        data-valid={verdict?.valid}
        data-rule={violation?.rule}
      >
        {violation ? (
          <button
            type="button"
            className="verdict"
            title="Go to the problem"
            onClick={() => runCommand(showViolation, editor)}
          >
            {text}
          </button>
        ) : (
          <p className="verdict">{text}</p>
        )}
      </div>
      {editable && violation?.remedy && (
        <CommandButton command={applyRemedy} className="btn remedy" tip={violation.remedy.label}>
          <WandSparkles />
          <span className="truncate">{violation.remedy.label}</span>
        </CommandButton>
      )}
      <UpgradeButton />
    </div>
  );
}
