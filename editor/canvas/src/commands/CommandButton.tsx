import type { ReactNode } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { Command } from "../editor/extension";
import { runCommand, shortcutOf } from "./keys";

interface CommandButtonProps {
  command: Command;
  className?: string;
  /** Says more than the command's title, in the tooltip. */
  tip?: string;
  /** Without any, the button shows the command's icon alone. */
  children?: ReactNode;
}

export function CommandButton({ command, className, tip, children }: CommandButtonProps) {
  const editor = useEditor();
  const enabled = useEditorState((state) => command.enabled?.(state) ?? true);
  const name = command.title.replace(/…$/, "");
  const shortcut = shortcutOf(command);
  return (
    <button
      type="button"
      className={className ?? (children ? "btn btn-small" : "btn btn-ghost btn-icon")}
      aria-label={children ? undefined : name}
      // Not `disabled`, which would drop the keyboard's focus when Undo runs out.
      aria-disabled={!enabled}
      title={shortcut ? `${tip ?? name} (${shortcut})` : (tip ?? name)}
      onClick={() => enabled && runCommand(command, editor)}
    >
      {children ?? (command.icon && <command.icon />)}
    </button>
  );
}
