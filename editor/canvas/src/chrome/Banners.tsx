import { CircleAlert, CloudOff, Eye, WandSparkles, X } from "lucide-react";
import { CommandButton } from "../commands/CommandButton";
import { acceptOffer } from "../commands/editing";
import { BANNERS_ID, focusCanvas } from "../commands/focus";
import { download } from "../commands/general";
import { runCommand, shortcutOf } from "../commands/keys";
import { downloadJson } from "../commands/saving";
import { useEditor, useEditorState } from "../editor/context";
import { RuleMessage } from "../editor/RuleMessage";
import type { EditorState, Notice } from "../editor/state";
import { stepName } from "../model/draft";
import { TrashLink } from "../trash/TrashLink";

export function troubleOf({ link, durable, delay, canEdit, loaded }: EditorState): string | null {
  const kept = durable
    ? "Your edits are kept in this browser"
    : "This browser has no room to keep your edits, so leave this tab open";
  switch (link) {
    case "deleted":
      return "This pipeline has been moved to the trash, or deleted.";
    case "forbidden":
      return "You no longer have access to this pipeline.";
    case "signed-out":
      return canEdit ? `You are signed out. ${kept} until you sign in.` : "You are signed out.";
    case "offline":
      return canEdit && loaded
        ? `Reconnecting. ${kept} until then.`
        : "The server cannot be reached. Reconnecting.";
    default:
      return delay && `The server cannot store edits just now. ${delay}`;
  }
}

export function SignInLink() {
  const signedOut = useEditorState(({ link }) => link === "signed-out");
  const href = `/sign-in?next=${encodeURIComponent(location.pathname + location.search)}`;
  return (
    signedOut && (
      <a className="btn btn-small" href={href}>
        Sign in
      </a>
    )
  );
}

/** Says what the canvas shows in place of the draft. It stays for long, so it covers no step. */
export function ShowingBar() {
  const banner = useEditorState(({ overlay }) => overlay?.banner);
  return (
    banner && (
      <div className="showing-bar" data-tone="info" data-testid="showing">
        <Eye size={18} />
        <p>{banner.text}</p>
        <button type="button" className="btn btn-small" onClick={banner.onClose}>
          {banner.closeLabel ?? "Back to the draft"}
        </button>
      </div>
    )
  );
}

/** What floats at the top of the canvas: trouble with the connection, and refusals. */
export function Banners() {
  const trouble = useEditorState(troubleOf);
  const notices = useEditorState((state) => state.notices);
  return (
    <div id={BANNERS_ID} className="banners" tabIndex={-1}>
      {trouble && (
        <div className="banner" data-tone="warning" role="alert" data-testid="connection">
          <CloudOff size={18} />
          <p>{trouble}</p>
          <SignInLink />
          <TrashLink />
          <CommandButton command={download}>{download.title}</CommandButton>
        </div>
      )}
      {notices.map((notice) => (
        <Refusal key={notice.id} notice={notice} />
      ))}
    </div>
  );
}

function Refusal({ notice }: { notice: Notice }) {
  const editor = useEditor();
  const { title, detail, violation, lost } = notice;
  const remedy = lost ? null : violation?.remedy;
  const names = violation?.cycle?.map((id) => stepName(editor.state.draft, id));
  return (
    <div className="banner" data-tone="fail" role="alert" data-testid="refusal">
      <CircleAlert size={18} />
      <div>
        <strong>{title}</strong>
        {lost && <p>You made this edit while offline, and it no longer applies.</p>}
        {names && <p>It would close a loop: {names.join(" → ")}</p>}
        <p className={names ? "muted" : undefined}>
          <RuleMessage editor={editor} text={detail} />
        </p>
      </div>
      {remedy && (
        <button
          type="button"
          className="btn btn-small btn-primary"
          title={shortcutOf(acceptOffer)}
          onClick={() => {
            void runCommand(acceptOffer, editor);
            focusCanvas();
          }}
        >
          <WandSparkles />
          {remedy.label}
        </button>
      )}
      {lost && (
        <button
          type="button"
          className="btn btn-small"
          onClick={() => downloadJson(lost.ops, "refused edit")}
        >
          Download the edit
        </button>
      )}
      <button
        type="button"
        className="btn btn-ghost btn-small btn-icon"
        aria-label="Dismiss"
        onClick={() => editor.dismiss(notice)}
      >
        <X />
      </button>
    </div>
  );
}
