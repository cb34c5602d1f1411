import type { Editor } from "../editor/editor";
import type { Command } from "../editor/extension";
import type { MenuItem } from "../ui";
import { isEnabled, runCommand, shortcutOf } from "./keys";

/** Commands as the rows of a menu, with a line between groups. */
export function menuItems(commands: Command[], editor: Editor): MenuItem[] {
  const groups = [...Map.groupBy(commands, ({ group }) => group).values()];
  return groups.flatMap((members, groupIndex) =>
    members.map((command, index) => ({
      label: command.title,
      icon: command.icon,
      hint: shortcutOf(command),
      disabled: !isEnabled(command, editor),
      separated: groupIndex > 0 && index === 0,
      onSelect: () => runCommand(command, editor),
    })),
  );
}
