import { ChevronLeft, Ellipsis, Eye } from "lucide-react";
import { useEffect } from "react";
import { CommandButton } from "../commands/CommandButton";
import { redo, undo } from "../commands/editing";
import { inspect } from "../commands/focus";
import { find, saveNoted, saveVersion } from "../commands/general";
import { menuItems } from "../commands/menus";
import { useEditor, useEditorState } from "../editor/context";
import { COMMANDS } from "../editor/features";
import { Slot } from "../editor/Slot";
import { Menu, ThemeSwitch } from "../ui";
import { StoreStatus } from "./StoreStatus";

const MOST_FACES = 4;

export function TopBar() {
  const editor = useEditor();
  const name = useEditorState((state) => state.draft.name);
  const canEdit = useEditorState((state) => state.canEdit);
  const undoLabel = useEditorState((state) => state.undoLabel);
  const redoLabel = useEditorState((state) => state.redoLabel);

  useEffect(() => {
    document.title = `${name} · Gateline`;
  }, [name]);

  function showDetails() {
    editor.select([]);
    inspect(editor);
  }

  return (
    <header className="top-bar">
      <div className="top-bar-title">
        <a className="btn btn-ghost home" href="/" aria-label="All pipelines">
          <ChevronLeft />
          <img src="/static/img/logo.svg" alt="" width={22} height={22} />
        </a>
        <h1 className="truncate">
          <button type="button" className="truncate" title={name} onClick={showDetails}>
            {name}
          </button>
        </h1>
        <VersionBadge />
        {canEdit ? (
          <StoreStatus />
        ) : (
          <span className="badge" data-tone="info">
            <Eye /> View only
          </span>
        )}
        <span className="spacer" />
        <Peers />
      </div>
      {canEdit && <CommandButton command={undo} tip={`Undo ${undoLabel ?? ""}`.trim()} />}
      {canEdit && <CommandButton command={redo} tip={`Redo ${redoLabel ?? ""}`.trim()} />}
      <CommandButton command={find} />
      <ThemeSwitch />
      <Slot of={(feature) => feature.Toolbar} props={{}} />
      {canEdit && (
        <span className="split-button">
          <CommandButton command={saveVersion} className="btn btn-primary" tip="Save a version">
            Save
          </CommandButton>
          <CommandButton command={saveNoted} className="btn btn-primary btn-icon" />
        </span>
      )}
      <MoreMenu />
    </header>
  );
}

function VersionBadge() {
  const version = useEditorState((state) => state.version);
  const changed = useEditorState(
    (state) => state.unanswered > 0 || state.revision !== state.savedRevision,
  );
  let text = "No version yet";
  if (version) text = changed ? `Changed since version ${version}` : `Version ${version}`;
  return (
    <span
      className="badge version-badge"
      data-testid="version"
      data-tone={version && !changed ? "pass" : undefined}
    >
      {text}
    </span>
  );
}

function Peers() {
  const peers = useEditorState((state) => state.peers);
  const names = [...new Set(Array.from(peers.values(), (peer) => peer.username))];
  if (!names.length) return null;
  return (
    <ul className="peers" aria-label="Also here">
      {names.slice(0, MOST_FACES).map((name) => (
        <li key={name} title={`${name} is here`} aria-label={name}>
          {[...name].slice(0, 2).join("")}
        </li>
      ))}
      {names.length > MOST_FACES && (
        <li title={names.slice(MOST_FACES).join(", ")}>+{names.length - MOST_FACES}</li>
      )}
    </ul>
  );
}

function MoreMenu() {
  const editor = useEditor();
  const commands = COMMANDS.filter(({ inMenu }) => inMenu);
  // Draws the menu again when one of its commands is switched on or off.
  useEditorState((state) => commands.map((command) => command.enabled?.(state)).join());
  return (
    <Menu label="More" items={menuItems(commands, editor)}>
      <Ellipsis />
    </Menu>
  );
}
