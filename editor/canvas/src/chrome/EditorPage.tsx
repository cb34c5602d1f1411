import { ReactFlowProvider, useViewportStore } from "@xyflow/react";
import { CommandButton } from "../commands/CommandButton";
import { tidyUp } from "../commands/editing";
import { actualSize, fit, zoomIn, zoomOut } from "../commands/general";
import { useEditorState } from "../editor/context";
import { Slot } from "../editor/Slot";
import { Flow } from "../flow/Flow";
import { Toasts } from "../ui";
import { Banners, ShowingBar, SignInLink, troubleOf } from "./Banners";
import { Contained } from "./Contained";
import { Dock } from "./Dock";
import { EmptyState } from "./EmptyState";
import { Palette } from "./Palette";
import { TopBar } from "./TopBar";
import { VerdictBar } from "./VerdictBar";

export function EditorPage() {
  const loaded = useEditorState((state) => state.loaded);
  const canEdit = useEditorState((state) => state.canEdit);
  if (!loaded) return <Opening />;
  return (
    <div className="editor">
      <TopBar />
      {canEdit && <Palette />}
      <main className="workspace">
        <ShowingBar />
        <div className="stage">
          <ReactFlowProvider>
            <Contained>
              <Flow />
            </Contained>
            <ViewControls />
          </ReactFlowProvider>
          <EmptyState />
          <Banners />
          <Toasts />
        </div>
        <VerdictBar />
        <Announcer />
      </main>
      <Dock />
      <Slot of={(feature) => feature.Resident} props={{}} />
    </div>
  );
}

function Opening() {
  const trouble = useEditorState(troubleOf);
  return (
    <main className="opening" aria-live="polite">
      <p className="muted">{trouble ?? "Opening the pipeline…"}</p>
      <SignInLink />
      {trouble && <a href="/">All pipelines</a>}
    </main>
  );
}

function ViewControls() {
  const percent = useViewportStore(({ transform }) => Math.max(1, Math.round(transform[2] * 100)));
  const canEdit = useEditorState((state) => state.canEdit);
  return (
    <div className="view-controls card">
      <CommandButton command={zoomOut} />
      <CommandButton command={actualSize} className="btn btn-ghost zoom-level">
        {percent}%
      </CommandButton>
      <CommandButton command={zoomIn} />
      <CommandButton command={fit} />
      {canEdit && <CommandButton command={tidyUp} />}
    </div>
  );
}

function Announcer() {
  const announcement = useEditorState((state) => state.announcement);
  return (
    <p className="visually-hidden" aria-live="polite" data-testid="announcement">
      {announcement}
    </p>
  );
}
