import type { StoreApi } from "zustand/vanilla";
import { cardId, fold } from "../annotations/folding";
import { roomToOpen } from "../annotations/placing";
import { arrange, cornerBelow, placeIn, spotByNeighbours } from "../layout/arrange";
import { heightOf, type Place, type Positions, placeOf, pointOf } from "../layout/geometry";
import { type Draft, draftOf, pick } from "../model/draft";
import { type Rename, renameBetween } from "../model/renames";
import { arrowWithId } from "../model/returns";
import type { Note, PipelineDocument, Point, Step } from "../model/types";
import type { EditorState, Overlay, Selection } from "./state";

/** Up to this many steps without a position are put beside their neighbours, one by one. */
const FEW = 5;

/** Where something is drawn for as long as it is stored at `from`. */
type Displacements = Map<string, { from: Point | null; to: Point }>;

/** Decides what is on the canvas: which document, where its steps stand, and under what overlay. */
export class Stage {
  private readonly overlays = new Map<string, { overlay: Overlay; priority: number }>();
  private readonly drafts = new WeakMap<PipelineDocument, Draft>();
  /** Places found here for steps that have none. Looking at a pipeline never edits it. */
  private readonly placed = new Map<string, Point>();
  private readonly keys = new Map<string, string>();
  private arranging = false;
  /** Collapsed groups that are open in this tab only, and what has given way to them. */
  private readonly opened = new Set<string>();
  private readonly displaced: Record<"steps" | "notes", Displacements> = {
    steps: new Map(),
    notes: new Map(),
  };

  constructor(private readonly store: StoreApi<EditorState>) {
    store.subscribe((state, previous) => {
      const rename = renameBetween(previous.draft, state.draft);
      if (rename) this.keys.set(rename.to, this.keyOf(rename.from));
      if (
        state.draft !== previous.draft ||
        state.overlay?.document !== previous.overlay?.document
      ) {
        this.refresh(rename);
      }
    });
  }

  /** One overlay shows at a time: the highest in priority, and among equals the newest owner's. */
  setOverlay(owner: string, overlay: Overlay | null, priority = 0): void {
    if (overlay) this.overlays.set(owner, { overlay, priority });
    else this.overlays.delete(owner);
    const top = [...this.overlays.values()].sort((a, b) => a.priority - b.priority).at(-1);
    this.store.setState({ overlay: top?.overlay ?? null });
  }

  /** A React key for the step, which stays the same when its id is changed. */
  keyOf(stepId: string): string {
    return this.keys.get(stepId) ?? stepId;
  }

  /** Opens collapsed groups without an edit, for a viewer or to show a step inside. */
  openGroups(groupIds: Iterable<string>): void {
    for (const group of pick(this.store.getState().shown.groups, new Set(groupIds))) {
      const state = this.store.getState();
      if (!state.folded.positions.has(cardId(group.id))) continue;
      const moves = roomToOpen(state, group);
      for (const kind of ["steps", "notes"] as const)
        for (const [id, to] of moves[kind])
          this.displaced[kind].set(id, { from: state.shown[kind].get(id)?.position ?? null, to });
      this.opened.add(group.id);
      this.refresh();
    }
  }

  /** Takes `openGroups` back. */
  closeGroup(groupId: string): void {
    if (this.opened.delete(groupId)) this.refresh();
  }

  /** The step's id as it is now. Naming a step changes its id, perhaps while a dialog is open. */
  currentId(stepId: string): string {
    const { steps, stepOrder } = this.store.getState().draft;
    if (steps.has(stepId)) return stepId;
    return stepOrder.find((id) => this.keyOf(id) === this.keyOf(stepId)) ?? stepId;
  }

  private refresh(rename?: Rename | null): void {
    const { draft, overlay, selection: old } = this.store.getState();
    const selection =
      rename && old.steps.has(rename.from)
        ? { ...old, steps: new Set(old.steps).add(rename.to) }
        : old;
    const shown = overlay?.document ? this.draftOf(overlay.document) : draft;
    for (const id of this.opened) if (!shown.groups.get(id)?.collapsed) this.opened.delete(id);
    if (!this.opened.size) for (const each of Object.values(this.displaced)) each.clear();
    const positions = this.positionsIn(shown);
    const folded = fold(shown, positions, this.opened);
    const notes = new Map(folded.notes);
    for (const [id, box] of this.displaced.notes.size ? folded.notes : [])
      notes.set(id, { ...box, ...displacement(this.displaced.notes, shown.notes.get(id)) });
    this.store.setState({
      shown,
      positions,
      folded: { ...folded, notes },
      selection: stillThere(selection, shown),
    });
  }

  private draftOf(document: PipelineDocument): Draft {
    const draft = this.drafts.get(document) ?? draftOf(document);
    this.drafts.set(document, draft);
    return draft;
  }

  private positionsIn(draft: Draft): Positions {
    const positions = new Map<string, Place>();
    const homeless: string[] = [];
    for (const step of draft.steps.values()) {
      const position =
        displacement(this.displaced.steps, step) ?? step.position ?? this.placed.get(step.id);
      if (position) positions.set(step.id, placeOf(position, heightOf(step, draft.format)));
      else homeless.push(step.id);
    }
    if (homeless.length > FEW || (homeless.length > 1 && !positions.size)) {
      void this.arrangeBelow(draft, homeless, positions);
      return positions;
    }
    for (const id of homeless) {
      const spot = spotByNeighbours(draft, id, positions);
      positions.set(id, placeIn(draft, id, spot));
      this.placed.set(id, spot);
    }
    return positions;
  }

  private async arrangeBelow(draft: Draft, ids: string[], taken: Positions): Promise<void> {
    if (this.arranging) return;
    this.arranging = true;
    for (const [id, spot] of await arrange(draft, ids, cornerBelow(taken)))
      this.placed.set(id, pointOf(spot));
    this.arranging = false;
    this.refresh();
  }
}

function displacement(all: Displacements, item?: Step | Note): Point | undefined {
  const { from, to } = all.get(item?.id ?? "") ?? {};
  return from?.x === item?.position?.x && from?.y === item?.position?.y ? to : undefined;
}

function stillThere(selection: Selection, draft: Draft): Selection {
  const steps = new Set([...selection.steps].filter((id) => draft.steps.has(id)));
  const edges = new Set([...selection.edges].filter((id) => arrowWithId(draft, id)));
  const notes = new Set([...selection.notes].filter((id) => draft.notes.has(id)));
  const intact =
    steps.size === selection.steps.size &&
    edges.size === selection.edges.size &&
    notes.size === selection.notes.size;
  return intact ? selection : { steps, edges, notes };
}
