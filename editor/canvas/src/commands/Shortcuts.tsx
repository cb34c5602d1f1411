import { COMMANDS } from "../editor/features";
import { Dialog, openDialog } from "../ui";
import { keyLabel } from "./keys";

const GESTURES = [
  ["Go from step to step", "Tab"],
  ["Add the focused step to the selection", "Space"],
  ["Select several", "Shift+click"],
  ["Select an area", "Shift+drag"],
  ["Add a step at a spot", "Double-click"],
  ["Pan", "Drag or scroll"],
  ["Zoom", keyLabel("mod+scroll")],
];

export function showShortcuts(): Promise<void> {
  const groups = Map.groupBy(
    COMMANDS.filter(({ keys }) => keys?.length),
    ({ group }) => group,
  );
  const sections = [...groups].map(([group, commands]) => ({
    group,
    rows: commands.map(({ title, keys = [] }) => [
      title.replace(/…$/, ""),
      keyLabel(keys[0] ?? ""),
    ]),
  }));
  return openDialog((close) => (
    <Dialog title="Keyboard shortcuts" onClose={close} wide>
      <div className="shortcuts">
        {[...sections, { group: "On the canvas", rows: GESTURES }].map(({ group, rows }) => (
          <section key={group}>
            <h3>{group}</h3>
            <dl>
              {rows.map(([title, keys]) => (
                <div key={title}>
                  <dt>{title}</dt>
                  <dd>
                    <kbd>{keys}</kbd>
                  </dd>
                </div>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </Dialog>
  ));
}
