import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { boot } from "../api";
import { GalleryPage } from "../gallery/Gallery";
import { TrashedPipeline } from "../trash/TrashedPipeline";
import { TrashPage } from "../trash/TrashPage";
import { ignoreComposingKeys, Toasts } from "../ui";
import { PipelineList } from "./PipelineList";
import "./list.css";

ignoreComposingKeys();

function Page() {
  if (boot.pipelineId) return <TrashedPipeline id={boot.pipelineId} />;
  if (location.pathname === "/trash") return <TrashPage />;
  if (location.pathname === "/examples") return <GalleryPage />;
  return <PipelineList />;
}

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <Page />
    <Toasts />
  </StrictMode>,
);
