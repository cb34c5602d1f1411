import {
  ArrowBigUpDash,
  Command as CommandKey,
  Download,
  Keyboard,
  LocateFixed,
  Maximize,
  MessageSquareText,
  Minus,
  Plus,
  Save,
  Search,
} from "lucide-react";
import type { Command } from "../editor/extension";
import { isEditable } from "../editor/state";
import { LATEST_FORMAT } from "../model/draft";
import { showSelection } from "./focus";
import { findStep, promptForCommand } from "./prompts";
import { showShortcuts } from "./Shortcuts";
import { downloadCopy, goToViolation, save, saveWithNote } from "./saving";
import { offerUpgrade } from "./upgrading";

const ZOOM_STEP = 1.25;

export const saveVersion: Command = {
  id: "save",
  title: "Save",
  group: "Pipeline",
  icon: Save,
  keys: ["mod+s"],
  whileTyping: true,
  enabled: isEditable,
  run: (editor) => save(editor),
};

export const saveNoted: Command = {
  ...saveVersion,
  id: "save-with-note",
  title: "Save with a note…",
  icon: MessageSquareText,
  keys: ["mod+shift+s"],
  run: saveWithNote,
};

export const download: Command = {
  id: "download-copy",
  title: "Download a copy",
  group: "Pipeline",
  icon: Download,
  inMenu: true,
  run: downloadCopy,
};

export const upgrade: Command = {
  id: "upgrade",
  title: "Upgrade the pipeline…",
  group: "Pipeline",
  icon: ArrowBigUpDash,
  enabled: (state) => isEditable(state) && state.draft.format < LATEST_FORMAT,
  run: (editor) => offerUpgrade(editor),
};

export const showViolation: Command = {
  id: "show-violation",
  title: "Go to the problem",
  group: "View",
  icon: LocateFixed,
  keys: ["p"],
  enabled: (state) => Boolean(state.verdict?.violation),
  run(editor) {
    // The marks of a refused edit would hide those of the problem.
    editor.clearNotices();
    goToViolation(editor);
    showSelection(editor);
  },
};

export const find: Command = {
  id: "find",
  title: "Find a step…",
  group: "View",
  icon: Search,
  keys: ["/", "mod+f"],
  run: findStep,
};

export const fit: Command = {
  id: "fit",
  title: "Fit to view",
  group: "View",
  icon: Maximize,
  keys: ["f"],
  run: ({ camera }) => camera?.fit(),
};

export const zoomIn: Command = {
  id: "zoom-in",
  title: "Zoom in",
  group: "View",
  icon: Plus,
  keys: ["+", "="],
  run: ({ camera }) => camera?.zoomBy(ZOOM_STEP),
};

export const zoomOut: Command = {
  id: "zoom-out",
  title: "Zoom out",
  group: "View",
  icon: Minus,
  keys: ["-"],
  run: ({ camera }) => camera?.zoomBy(1 / ZOOM_STEP),
};

export const actualSize: Command = {
  id: "actual-size",
  title: "Zoom to 100%",
  group: "View",
  icon: Search,
  keys: ["0"],
  run: ({ camera }) => camera?.zoomBy(1 / camera.zoom()),
};

export const palette: Command = {
  id: "commands",
  title: "Commands…",
  group: "Help",
  icon: CommandKey,
  keys: ["mod+k"],
  whileTyping: true,
  inMenu: true,
  run: promptForCommand,
};

export const shortcuts: Command = {
  id: "shortcuts",
  title: "Keyboard shortcuts",
  group: "Help",
  icon: Keyboard,
  keys: ["?"],
  inMenu: true,
  run: showShortcuts,
};

export const GENERAL = [
  saveVersion,
  saveNoted,
  download,
  upgrade,
  find,
  showViolation,
  fit,
  zoomIn,
  zoomOut,
  actualSize,
  palette,
  shortcuts,
];
