import { Check, CloudOff, CloudUpload, type LucideIcon, Pencil } from "lucide-react";
import { useShallow } from "zustand/shallow";
import { useEditorState } from "../editor/context";
import type { EditorState } from "../editor/state";
import { counted } from "../model/vocabulary";

function statusOf({ link, unanswered, delay, typing }: EditorState): [string, LucideIcon, string?] {
  if (link !== "online")
    return [
      unanswered ? `Offline, ${counted(unanswered, "edit")} waiting` : "Offline",
      CloudOff,
      "warning",
    ];
  if (unanswered)
    return delay ? ["Waiting for the server", CloudUpload, "warning"] : ["Sending…", CloudUpload];
  return typing.size ? ["Editing…", Pencil] : ["Draft kept", Check];
}

/** Says "Draft kept" only when the server has acknowledged all that is on screen. */
export function StoreStatus() {
  const [text, Icon, tone] = useEditorState(useShallow(statusOf));
  return (
    <span
      className="store-status"
      data-testid="store-status"
      data-tone={tone}
      title="Every change is kept in the draft as you make it. Save turns the draft into a version."
    >
      <Icon size={15} />
      {text}
    </span>
  );
}
