import { createStore } from "zustand/vanilla";
import { unfoldIds } from "../annotations/folding";
import { moveNotes } from "../annotations/placing";
import { api } from "../api/client";
import type { Box } from "../layout/geometry";
import { idFromName } from "../model/copies";
import { type Draft, orderedSteps, pick, stepName } from "../model/draft";
import { isGeneratedId, randomId } from "../model/ids";
import { type Applied, applyOps, Conflict, tryOps } from "../model/ops";
import { complete, move } from "../model/recipes";
import { arrowWithId } from "../model/returns";
import type { AppliedMessage, Op, Point, RejectedMessage, ServerMessage } from "../model/types";
import type { Transport } from "../sync/connection";
import { type KeyValueStore, Outbox } from "../sync/outbox";
import { sharePresence } from "../sync/presence";
import type { Pending } from "../sync/replica";
import { Session } from "../sync/session";
import { type Direction, History, obstacleTo, opsToTakeBack } from "./history";
import { Stage } from "./stage";
import { type EditorState, INITIAL_STATE, isEditable, type Notice } from "./state";

export interface EditorOptions {
  pipelineId: string;
  username: string;
  /** Until the server says. */
  canEdit: boolean;
  transport: Transport;
  storage: KeyValueStore | null;
}

export interface EditOptions {
  /** Edits in a row that share this set the same fields, and make one entry in the history. */
  gesture?: string;
  /** Shows a prompt refusal itself and returns true, or returns false to have a notice shown. */
  onRefused?(detail: string): boolean;
}

/** The part of the canvas that is on screen. The drawing supplies it once it is mounted. */
export interface Camera {
  view(): Box;
  /** Where the mouse is, if it is over the canvas. */
  pointer(): Point | null;
  /** Moves as little as it takes to show these steps. */
  reveal(stepIds: Iterable<string>): void;
  /** Frames these steps, or all of them. */
  fit(stepIds?: Iterable<string>): void;
  zoom(): number;
  zoomBy(factor: number): void;
}

/** The server drops a socket that sends more, and would do so again at every reconnect. */
const MAX_EDIT_BYTES = 16 * 2 ** 20 - 1024;

/** Edits wait while a step is renamed, so a request that hangs is given up. */
const RENAME_TIMEOUT_MS = 10_000;

/** One open pipeline. Every change to it goes through `edit`, whatever made it. */
export class Editor {
  readonly pipelineId: string;
  readonly store = createStore<EditorState>(() => INITIAL_STATE);
  readonly stage = new Stage(this.store);
  readonly session: Session;
  camera: Camera | null = null;
  private readonly history = new History();
  /** Edits made while online, whose author is still looking at them. */
  private readonly fresh = new Map<string, EditOptions>();
  /** Edits that the server is making for this tab, each with how it enters the history. */
  private readonly adopted = new Map<string, (before: Draft, result: Applied) => void>();
  private renaming: Promise<unknown> | null = null;

  constructor({ pipelineId, username, canEdit, transport, storage }: EditorOptions) {
    this.pipelineId = pipelineId;
    this.session = new Session(this.store, transport, new Outbox(storage, username, pipelineId), {
      settled: (edit, rejection) => this.settled(edit, rejection),
      applying: (message, before) => this.applying(message, before),
    });
    sharePresence(this.store, this.session);
    this.store.setState({ canEdit });
    this.store.subscribe(({ link }) => link !== "online" && this.fresh.clear());
  }

  get state(): EditorState {
    return this.store.getState();
  }

  /**
   * Shows an edit at once, sends it, and makes it undoable. False when it was not even tried.
   * `label` follows "Undo" or "Could not": "delete “Review”".
   */
  edit(label: string, ops: Op[], options: EditOptions = {}): boolean {
    if (!ops.length || !isEditable(this.state)) return false;
    const pins = this.pins();
    const completed = ops.map(complete);
    const pinned = applyOps(this.state.draft, pins).draft;
    const result = tryOps(pinned, completed);
    if (result instanceof Conflict) return this.refuse(label, result.message);
    const edit = { id: randomId(), label, ops: [...pins, ...completed] };
    if (new Blob([JSON.stringify(edit.ops)]).size > MAX_EDIT_BYTES) {
      return this.refuse(label, "One edit may hold at most 16 MiB.");
    }
    const entry = {
      editId: edit.id,
      label,
      ops: result.inverse,
      pins: pins.length ? { ops: pins, draft: pinned } : undefined,
    };
    this.history.record({ ...entry, gesture: options.gesture }, result.draft);
    // An edit that carries pins does more than its gesture, so no later one may replace it.
    this.submit(edit, result.draft, pins.length ? { ...options, gesture: undefined } : options);
    return true;
  }

  /** Undoes or redoes. An entry that a colleague has made impossible is reported and skipped. */
  travel(direction: Direction): void {
    if (this.renaming) return void this.renaming.then(() => this.travel(direction));
    if (!isEditable(this.state)) return;
    const entry = this.history.stacks[direction].pop();
    if (!entry) return;
    const label = `${direction} “${entry.label}”`;
    const obstacle = obstacleTo(entry, this.state.draft);
    if (obstacle) {
      this.refuse(label, obstacle);
      this.publishHistory();
      return;
    }
    const ops = opsToTakeBack(entry, this.state.draft);
    const { draft, inverse } = applyOps(this.state.draft, ops);
    const editId = randomId();
    const opposite = direction === "undo" ? "redo" : "undo";
    this.history.push(opposite, { editId, label: entry.label, ops: inverse }, draft);
    this.submit({ id: editId, label, ops }, draft, {});
  }

  /** Has the server make an edit under the given id, such as a restore, and makes it undoable. */
  async adopt<Answer extends AppliedMessage>(
    label: string,
    request: (editId: string) => Promise<Answer>,
  ): Promise<Answer> {
    await this.stored();
    const editId = randomId();
    this.adopted.set(editId, (_, { draft, inverse }) =>
      this.history.record({ editId, label, ops: inverse }, draft),
    );
    return this.receive(await request(editId));
  }

  /** Changes a step's id, and all that refers to it, as one undoable edit. Rejects with the reason. */
  async renameStep(id: string, newId: string): Promise<void> {
    const label = `change the id of “${stepName(this.state.draft, id)}”`;
    await this.adopt(label, (editId) => this.requestRename(id, newId, editId));
  }

  /**
   * Call when someone has finished naming a step. If its id is still generated it becomes one made
   * from the name, and one undo takes back both. If that cannot be done now, the id just stays.
   */
  matchIdToName(id: string): Promise<unknown> {
    const attempt = Promise.resolve(this.renaming)
      .then(() => this.renameAfterName(id))
      .catch(() => {})
      .finally(() => {
        if (this.renaming === attempt) this.renaming = null;
      });
    this.renaming = attempt;
    return attempt;
  }

  private async renameAfterName(id: string): Promise<void> {
    await this.stored();
    const { draft, link } = this.state;
    const step = draft.steps.get(id);
    const newId = idFromName(step?.name ?? "", draft.steps);
    // In format 1 only scripts read ids, and those cannot be rewritten.
    if (draft.format < 2 || !newId || !isGeneratedId(id, step?.step_type) || link !== "online")
      return;
    const entry = this.history.seal();
    const editId = randomId();
    if (entry) this.adopted.set(editId, (...change) => this.history.extend(entry, ...change));
    const release = this.session.replica.hold();
    try {
      const { revision } = this.receive(await this.requestRename(id, newId, editId));
      await this.until((state) => state.revision >= revision || state.link !== "online");
    } finally {
      release();
    }
  }

  private requestRename(id: string, newId: string, editId: string): Promise<AppliedMessage> {
    const path = `pipelines/${this.pipelineId}/steps/${id}/rename`;
    const signal = AbortSignal.timeout(RENAME_TIMEOUT_MS);
    return api.post(path, { id: newId, edit_id: editId }, { signal });
  }

  private receive<Answer extends AppliedMessage>(answer: Answer): Answer {
    // One that has overtaken a colleague's edit comes again in its turn, over the socket.
    if (answer.revision === this.state.revision + 1) this.session.receive(answer);
    return answer;
  }

  /** Resolves once the server has answered every edit; rejects when it cannot for now. */
  async stored(): Promise<void> {
    const { unanswered, link, delay } = await this.until(
      (state) => !state.unanswered || state.link !== "online" || Boolean(state.delay),
    );
    const reason = link === "online" ? delay : "You are offline.";
    if (unanswered) throw new Error(`${reason} Some edits are not stored yet.`);
  }

  private until(holds: (state: EditorState) => boolean): Promise<EditorState> {
    return new Promise((resolve) => {
      const check = (state: EditorState) => {
        if (!holds(state)) return;
        unsubscribe();
        resolve(state);
      };
      const unsubscribe = this.store.subscribe(check);
      check(this.state);
    });
  }

  /** Hears every message from the socket, after the editor has. Returns how to stop. */
  onMessage(listener: (message: ServerMessage) => void): () => void {
    this.session.listeners.add(listener);
    return () => void this.session.listeners.delete(listener);
  }

  /** A collapsed group's card stands for all its steps. Selecting only some of them opens it. */
  select(
    stepIds: Iterable<string>,
    edgeIds: Iterable<string> = [],
    noteIds: Iterable<string> = [],
  ): void {
    const { shown } = this.state;
    const steps = new Set(unfoldIds(shown, stepIds).filter((id) => shown.steps.has(id)));
    const edges = new Set([...edgeIds].filter((id) => arrowWithId(shown, id)));
    const notes = new Set([...noteIds].filter((id) => shown.notes.has(id)));
    const groups = pick(shown.groups, new Set(pick(shown.groupOf, steps)));
    const split = groups.filter(({ step_ids }) => !step_ids.every((id) => steps.has(id)));
    this.stage.openGroups(split.map(({ id }) => id));
    this.store.setState({ selection: { steps, edges, notes } });
  }

  /** Selects these and brings them into view, opening any collapsed group that hides one. */
  focus(stepIds: readonly string[], edgeIds: readonly string[] = []): void {
    this.select(stepIds, edgeIds);
    const ends = edgeIds.flatMap((id) => {
      const edge = arrowWithId(this.state.shown, id);
      return edge ? [edge.source_step_id, edge.target_step_id] : [];
    });
    this.stage.openGroups(pick(this.state.shown.groupOf, [...stepIds, ...ends]));
    this.camera?.reveal([...stepIds, ...ends]);
  }

  openPanel(panel: string | null): void {
    this.store.setState({ panel });
  }

  announce(announcement: string): void {
    this.store.setState({ announcement });
  }

  /** Says that something could not be done, and why. */
  refuse(label: string, detail: string, more: Pick<Notice, "violation" | "lost"> = {}): false {
    const notice = { id: randomId(), title: `Could not ${label}`, detail, ...more };
    this.store.setState({ notices: [...this.lastingNotices(), notice], announcement: "" });
    return false;
  }

  dismiss(notice: Notice): void {
    this.store.setState({ notices: this.state.notices.filter((each) => each !== notice) });
  }

  /** Dismisses every notice but those of lost work. */
  clearNotices(): void {
    this.store.setState({ notices: this.lastingNotices() });
  }

  private lastingNotices(): readonly Notice[] {
    const { notices } = this.state;
    return notices.every(({ lost }) => lost) ? notices : notices.filter(({ lost }) => lost);
  }

  /** Stores the places found for steps and notes without one, so that a reload shows what was edited. */
  private pins(): Op[] {
    const { draft, positions, folded, link } = this.state;
    // Replayed later, they could undo a colleague's moves.
    if (link !== "online") return [];
    const loose = orderedSteps(draft).filter(({ id, position }) => !position && positions.has(id));
    const notes = [...folded.notes].filter(([id]) => !draft.notes.get(id)?.position);
    return [...move(loose.map(({ id }) => [id, positions.get(id) as Point])), ...moveNotes(notes)];
  }

  private submit(
    edit: Pick<Pending, "id" | "label" | "ops">,
    draft: Draft,
    options: EditOptions,
  ): void {
    const online = this.state.link === "online";
    if (online) this.fresh.set(edit.id, options);
    const announcement = online ? "" : `Not stored yet: ${edit.label}`;
    this.store.setState({ notices: this.lastingNotices(), announcement });
    this.session.submit(edit, draft, options.gesture);
    this.publishHistory();
  }

  private settled(edit: Pending, rejection?: RejectedMessage): void {
    const fresh = this.fresh.get(edit.id);
    this.fresh.delete(edit.id);
    if (!rejection) {
      // One that was never sent has been replaced by a later edit of its gesture.
      if (edit.sent) this.announce(`Done: ${edit.label}`);
      return;
    }
    this.announce("");
    this.history.forget(edit.id, this.state.draft);
    this.publishHistory();
    const { detail, violation } = rejection;
    // Beside its field, a problem needs no path into the message that was sent.
    if (fresh?.onRefused?.(detail.replace(/^ops\[\d+\]\S*: (.)/, (_, c) => c.toUpperCase())))
      return;
    this.refuse(edit.label, detail, { violation, lost: fresh ? undefined : edit });
  }

  private applying({ id, ops }: AppliedMessage, before: Draft): void {
    this.history.confirm(id, before, ops);
    const record = this.adopted.get(id);
    this.adopted.delete(id);
    const result = record && ops.length ? tryOps(before, ops) : null;
    if (!record || !result || result instanceof Conflict) return;
    record(before, result);
    this.publishHistory();
  }

  private publishHistory(): void {
    const { undo, redo } = this.history.stacks;
    this.store.setState({
      undoLabel: undo.at(-1)?.label ?? null,
      redoLabel: redo.at(-1)?.label ?? null,
    });
  }
}
