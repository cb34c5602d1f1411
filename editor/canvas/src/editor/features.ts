import type { Command, Feature, Panel } from "./extension";

export const FEATURES: Feature[] = [];
export const PANELS: Panel[] = [];
export const COMMANDS: Command[] = [];

/** Called by the entry point. Features import the editor, so the editor cannot import them. */
export function install(features: Feature[]): void {
  FEATURES.push(...features);
  PANELS.push(...features.flatMap(({ panels = [] }) => panels).sort((a, b) => a.order - b.order));
  COMMANDS.push(...features.flatMap(({ commands = [] }) => commands), ...PANELS.map(opener));
}

function opener({ id, title, icon, available }: Panel): Command {
  return {
    id: `panel-${id}`,
    title: `Show ${title.toLowerCase()} panel`,
    group: "Panels",
    icon,
    enabled: available,
    run: (editor) => editor.openPanel(id),
  };
}
