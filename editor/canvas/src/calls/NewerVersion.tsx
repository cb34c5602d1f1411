import { ArrowUp } from "lucide-react";
import { errorMessage } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import { isEditable } from "../editor/state";
import type { Step } from "../model/types";
import { callOf, isCall, switchVersion } from "./call";
import { newerVersion, useSignature } from "./signatures";
import { openCall } from "./visiting";

/** Only a call subscribes to anything, since there may be hundreds of cards. */
export const NewerVersionBadge = ({ step }: { step: Step }) =>
  isCall(step) ? <Badge step={step} /> : null;

function Badge({ step }: { step: Step }) {
  const call = callOf(step);
  const newer = newerVersion(call, useSignature(call));
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  // Under an overlay the card's edge belongs to its mark.
  const showsDraft = useEditorState(({ overlay }) => !overlay);
  if (!newer || !call.version || !showsDraft) return null;
  return (
    <button
      type="button"
      className="badge step-newer nodrag"
      data-tone="info"
      disabled={!editable}
      tabIndex={-1}
      title={editable ? `Use version ${newer}` : undefined}
      onClick={() => switchVersion(editor, step, newer)}
    >
      <ArrowUp /> Version {newer} is newer
    </button>
  );
}

export function NewerVersionNotice({ step }: { step: Step }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  const call = callOf(step);
  const newer = newerVersion(call, useSignature(call));
  if (!newer) return null;
  const compare = () =>
    openCall(editor, step, { version: newer, since: call.version }).catch((failure) =>
      editor.refuse("show the changes", errorMessage(failure)),
    );
  return (
    <div className="notice newer-version" data-tone="info">
      <p>
        Version {newer} is {call.version ? "newer" : "saved"}.
      </p>
      <div className="cluster">
        {editable && (
          <button
            type="button"
            className="btn btn-small"
            onClick={() => switchVersion(editor, step, newer)}
          >
            Use version {newer}
          </button>
        )}
        {call.version && (
          <button type="button" className="btn btn-small" onClick={compare}>
            See what changed
          </button>
        )}
      </div>
    </div>
  );
}
