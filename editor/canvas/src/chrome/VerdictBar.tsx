import { CircleAlert, CircleCheck, CircleDashed, WandSparkles } from "lucide-react";
import { CommandButton } from "../commands/CommandButton";
import { applyRemedy } from "../commands/editing";
import { showViolation } from "../commands/general";
import { runCommand } from "../commands/keys";
import { useEditor, useEditorState } from "../editor/context";
import { RuleMessage } from "../editor/RuleMessage";
import { type EditorState, isEditable } from "../editor/state";
import { UpgradeButton } from "./UpgradeButton";

const isStale = ({ link, unanswered }: EditorState) => link !== "online" && unanswered > 0;

function caveatOf(state: EditorState): string | null {
  if (state.shown !== state.draft) return "This is about the draft, not what is shown.";
  return isStale(state) ? "Your offline edits have not been checked yet." : null;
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
  const caveat = useEditorState(caveatOf);
  const stale = useEditorState(isStale);
  const advice = useEditorState(nextStep);
  const violation = verdict?.violation;
  const tone = verdict && !caveat ? (violation ? "fail" : "pass") : "neutral";
  const Icon = { pass: CircleCheck, fail: CircleAlert, neutral: CircleDashed }[tone];

  const text = (
    <>
      <Icon size={22} />
      <span className="verdict-text">
        <strong>
          <RuleMessage
            editor={editor}
            text={violation?.message ?? (verdict && !stale ? "Valid" : "Not checked")}
          />
        </strong>{" "}
        <span>
          {caveat ?? violation?.hint ?? (verdict ? advice : "The server checks the rules.")}
        </span>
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
