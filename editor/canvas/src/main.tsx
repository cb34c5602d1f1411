import "./styles/site.css";
import "@xyflow/react/base.css";
import "./styles/page.css";
import "./styles/flow.css";
import "./styles/inspector.css";
import "./styles/dialogs.css";
import { createRoot } from "react-dom/client";
import { loadMarkdown } from "./annotations/NoteText";
import { boot, can } from "./api";
import { EditorPage } from "./chrome/EditorPage";
import { EditorContext } from "./editor/context";
import { Editor } from "./editor/editor";
import type { Feature } from "./editor/extension";
import { install } from "./editor/features";
import { makeRoomOnLoad } from "./flow/camera";
import { loadStepIcons } from "./flow/stepIcons";
import { declareStepTypes } from "./model/stepTypes";
import { browserTransport } from "./sync/connection";
import { browserStorage } from "./sync/outbox";
import { ignoreComposingKeys } from "./ui";

ignoreComposingKeys();
declareStepTypes(boot.stepTypes ?? []);

const pipelineId = boot.pipelineId as string;
const editor = new Editor({
  pipelineId,
  username: boot.username,
  canEdit: can("pipelines.change_pipeline"),
  transport: browserTransport(pipelineId),
  storage: browserStorage(),
});

// On a phone the details would leave little of the canvas.
if (matchMedia("(width < 760px)").matches) editor.openPanel(null);
makeRoomOnLoad(editor);

const { connection } = editor.session;
connection.connect();
window.addEventListener("online", () => connection.connect());
// The network's going does not close a socket. A server on this machine answers the new one.
window.addEventListener("offline", () => connection.restart());
window.addEventListener("beforeunload", (event) => {
  const { durable, typing, notices } = editor.state;
  if (!durable || typing.size || notices.some(({ lost }) => lost)) event.preventDefault();
});

install(
  Object.values(
    import.meta.glob<Feature>("./**/feature.{ts,tsx}", { eager: true, import: "feature" }),
  ),
);

async function draw(): Promise<void> {
  await loadStepIcons();
  if (boot.hasNotes) await loadMarkdown();
  createRoot(document.getElementById("root") as HTMLElement).render(
    <EditorContext value={editor}>
      <EditorPage />
    </EditorContext>,
  );
}

// With a top-level await, the bundler would split this script into several.
void draw();
