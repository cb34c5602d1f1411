/** How a feature joins the editor: a file `src/NAME/feature.ts(x)` that exports `feature`. */

import type { LucideIcon } from "lucide-react";
import type { ComponentType } from "react";
import type { Scene } from "../flow/scene";
import type { Box } from "../layout/geometry";
import type { Point, Step } from "../model/types";
import type { Editor } from "./editor";
import type { EditorState } from "./state";

/** One thing that a person can do. Keys, menus, buttons and the palette share this object. */
export interface Command {
  id: string;
  title: string;
  /** Finds it in a search, beside its title. */
  searchWords?: string[];
  /** With this line it is offered beside the step types, in the palette search and in Add a step. */
  addition?: { label: string; description: string };
  /** Its heading in the palette and the shortcut sheet. */
  group: string;
  icon?: LucideIcon;
  /** Such as "mod+shift+z"; `mod` is ⌘ on a Mac and Ctrl elsewhere. The first is the one shown. */
  keys?: string[];
  /** The keys work while typing in a field, too. */
  whileTyping?: boolean;
  /** The keys are only shown: the browser turns them into an event of its own, such as `paste`. */
  keysAreNative?: boolean;
  /** Also listed in the top bar's menu. */
  inMenu?: boolean;
  enabled?(state: EditorState): boolean;
  /** A rejected promise is shown as a notice. */
  run(editor: Editor): unknown;
}

/** A side panel. It gets a button on the rail and a command, and is mounted only while open. */
export interface Panel {
  id: string;
  /** One short word: it stands under the icon. */
  title: string;
  icon: LucideIcon;
  /** Place on the rail; the inspector is 0. */
  order: number;
  /** Drawn below the panel's heading, padded and scrolling. */
  Body: ComponentType;
  /** Drawn on the rail button: a count, say. */
  Badge?: ComponentType;
  available?(state: EditorState): boolean;
  /** If true it stays open when a step is clicked, where other panels give way to the inspector. */
  usesSelection?(state: EditorState): boolean;
}

export interface BackdropProps {
  /** As it is drawn: a collapsed group is one step. */
  scene: Scene;
  /** A little more than is in view. Mount only what overlaps it. */
  area: Box;
  zoom: number;
  /** The ids of the selected steps in `scene`. */
  selected: ReadonlySet<string>;
  /** How far a drag has carried the selection. It changes with each frame of the drag. */
  offset: Point | null;
}

export interface Feature {
  /** Drawn behind the steps and edges. `left` and `top` are canvas coordinates there. */
  Backdrop?: ComponentType<BackdropProps>;
  panels?: Panel[];
  commands?: Command[];
  /** Drawn in the top bar, before Save. */
  Toolbar?: ComponentType;
  /** Mounted once the pipeline has loaded: for dialogs, listeners and standing overlays. */
  Resident?: ComponentType;
  /** Drawn at the foot of a step's inspector. */
  StepSection?: ComponentType<{ step: Step }>;
  /** Drawn in the inspector while several steps are selected. */
  SelectionSection?: ComponentType;
  /** Drawn on the top right corner of each step's card. There may be hundreds, so keep it cheap. */
  StepBadge?: ComponentType<{ step: Step }>;
}
