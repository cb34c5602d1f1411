import { PanelRightClose } from "lucide-react";
import { useShallow } from "zustand/shallow";
import { useEditor, useEditorState } from "../editor/context";
import { PANELS } from "../editor/features";
import { INSPECTOR } from "../editor/state";
import { Contained } from "./Contained";

/** The open side panel, and the rail of buttons that chooses it. */
export function Dock() {
  const editor = useEditor();
  const wanted = useEditorState((state) => state.panel);
  const panels = useEditorState(
    useShallow((state) => PANELS.filter((panel) => panel.available?.(state) ?? true)),
  );
  // The inspector stands in for a panel that is not available, until it is again.
  const open =
    wanted && (panels.find(({ id }) => id === wanted) ?? panels.find(({ id }) => id === INSPECTOR));

  return (
    <>
      {open && (
        <aside key={open.id} className="panel" aria-label={open.title}>
          <div className="panel-header">
            <h2>{open.title}</h2>
            <button
              type="button"
              className="btn btn-ghost btn-small btn-icon"
              aria-label="Hide panel"
              title="Hide panel"
              onClick={() => editor.openPanel(null)}
            >
              <PanelRightClose />
            </button>
          </div>
          <div className="panel-body">
            <Contained>
              <open.Body />
            </Contained>
          </div>
        </aside>
      )}
      <nav className="rail" aria-label="Panels">
        {panels.map((panel) => (
          <button
            key={panel.id}
            type="button"
            aria-pressed={panel === open}
            onClick={() => editor.openPanel(panel === open ? null : panel.id)}
          >
            <panel.icon size={18} />
            {panel.title}
            {panel.Badge && (
              <span className="rail-badge">
                <panel.Badge />
              </span>
            )}
          </button>
        ))}
      </nav>
    </>
  );
}
