import { type Folded, fold } from "../annotations/folding";
import type { Positions } from "../layout/geometry";
import { type Draft, EMPTY_DRAFT } from "../model/draft";
import { returnWithId } from "../model/returns";
import type {
  Edge,
  Note,
  PipelineDocument,
  PresenceMessage,
  Step,
  Verdict,
  Violation,
} from "../model/types";
import type { Link } from "../sync/connection";
import type { Edit } from "../sync/outbox";

export interface Selection {
  steps: ReadonlySet<string>;
  /** Return arrows too, by `returnId`. */
  edges: ReadonlySet<string>;
  notes: ReadonlySet<string>;
}

export type Tone = "success" | "danger" | "warning" | "info" | "neutral";

/** Each tone has an icon of its own, so a mark is never colour alone. */
export interface Mark {
  tone: Tone;
  /** A word or two. */
  label?: string;
  /** Under way: shown with a spinner. */
  busy?: boolean;
  /** A step's outcome, whose row is lit. It is added to the label, as is a round after the first. */
  outcome?: string | null;
  round?: number;
}

/** What a feature draws over the pipeline. */
export interface Overlay {
  steps?: ReadonlyMap<string, Mark>;
  /** Return arrows too, by `returnId`. */
  edges?: ReadonlyMap<string, Mark>;
  /** Fades whatever has no mark. */
  dim?: boolean;
  /** Drawn as outlines, and not editable: what a diff removed, say. */
  ghosts?: { steps: Step[]; edges: Edge[] };
  /** Shown read-only in place of the draft. Keep its identity from one overlay to the next. */
  document?: PipelineDocument;
  /** A line above the canvas that says what is being shown, with a button that leaves it. */
  banner?: { text: string; closeLabel?: string; onClose(): void };
}

/** Something that could not be done. It stays until it is dismissed or the next edit is made. */
export interface Notice {
  id: string;
  title: string;
  detail: string;
  violation?: Violation | null;
  /** Work that was refused long after it was done. Such a notice stays until it is dismissed. */
  lost?: Edit;
}

export interface Peer extends PresenceMessage {
  heardAt: number;
}

export interface EditorState {
  loaded: boolean;
  link: Link;
  /** The stored draft with this tab's unanswered edits on top. */
  draft: Draft;
  /** Of the stored draft. Fetch again whatever the server derives from it when this changes. */
  revision: number;
  verdict: Verdict | null;
  version: number | null;
  savedRevision: number | null;
  /** How many edits the server has yet to answer. */
  unanswered: number;
  /** False when closing the tab would lose some of them. */
  durable: boolean;
  /** Why the server cannot store edits at the moment, though it is there. */
  delay: string | null;
  /** Fields that hold text which is not an edit yet. */
  typing: ReadonlySet<string>;
  canEdit: boolean;
  undoLabel: string | null;
  redoLabel: string | null;
  /** The draft, unless an overlay shows another document. */
  shown: Draft;
  /** Of the steps that are shown, those that were laid out here included. */
  positions: Positions;
  /** What is drawn of them, where a collapsed group is one card. */
  folded: Folded;
  selection: Selection;
  peers: ReadonlyMap<string, Peer>;
  notices: readonly Notice[];
  overlay: Overlay | null;
  /** The id of the open side panel. */
  panel: string | null;
  /** For screen readers. */
  announcement: string;
}

export const INSPECTOR = "details";

export const NOTHING: Selection = { steps: new Set(), edges: new Set(), notes: new Set() };

export const INITIAL_STATE: EditorState = {
  loaded: false,
  link: "connecting",
  draft: EMPTY_DRAFT,
  revision: -1,
  verdict: null,
  version: null,
  savedRevision: null,
  unanswered: 0,
  durable: true,
  delay: null,
  typing: new Set(),
  canEdit: false,
  undoLabel: null,
  redoLabel: null,
  shown: EMPTY_DRAFT,
  positions: new Map(),
  folded: fold(EMPTY_DRAFT, new Map(), new Set()),
  selection: NOTHING,
  peers: new Map(),
  notices: [],
  overlay: null,
  panel: INSPECTOR,
  announcement: "",
};

export const isEditable = (state: EditorState) =>
  state.loaded && state.canEdit && state.shown === state.draft;

/** The selected step, when it is all that is selected. */
export function soleStep({ selection, shown }: EditorState): Step | undefined {
  const [id = ""] = selection.steps;
  return selection.steps.size === 1 && !selection.edges.size ? shown.steps.get(id) : undefined;
}

/** The step whose return arrow is all that is selected. */
export function soleReturn({ selection, shown }: EditorState): Step | undefined {
  const [id = ""] = selection.edges;
  const arrow = selection.edges.size === 1 && !selection.steps.size && returnWithId(shown, id);
  return arrow ? shown.steps.get(arrow.source_step_id) : undefined;
}

export function soleEdge({ selection, shown }: EditorState): Edge | undefined {
  const [id = ""] = selection.edges;
  return selection.edges.size === 1 && !selection.steps.size ? shown.edges.get(id) : undefined;
}

/** The selected note, when it is all that is selected. */
export function soleNote({ selection, shown }: EditorState): Note | undefined {
  const [id = ""] = selection.notes;
  return selection.notes.size === 1 && !selection.steps.size ? shown.notes.get(id) : undefined;
}
