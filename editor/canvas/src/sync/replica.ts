import { type Draft, draftOf, EMPTY_DRAFT } from "../model/draft";
import { Conflict, tryOps } from "../model/ops";
import { afterRename, renameBetween } from "../model/renames";
import type { AppliedMessage, ClientMessage, Pipeline, RejectedMessage } from "../model/types";
import type { Edit, Outbox } from "./outbox";

export interface Pending extends Edit {
  /** Later edits of one gesture set the same fields, so they replace this one until it is sent. */
  gesture?: string;
  sent?: boolean;
  /** Found in the outbox: left by another tab, or by this one before a reload. */
  inherited?: boolean;
  /** Survives a reload. */
  durable: boolean;
}

export interface ReplicaHooks {
  send(message: ClientMessage): void;
  /** The edit left the queue: refused if there is a rejection, otherwise stored or replaced. */
  settled(edit: Pending, rejection?: RejectedMessage): void;
}

/**
 * The server's draft at a known revision, with this tab's unanswered edits shown on top.
 *
 * One edit is in flight at a time. Otherwise an edit that has to be sent again could be
 * overtaken by a later one that depends on it.
 */
export class Replica {
  revision = -1;
  confirmed: Draft = EMPTY_DRAFT;
  draft: Draft = EMPTY_DRAFT;
  pending: Pending[] = [];
  private inStep = false;
  private inFlight: string | null = null;
  private pongsInFlight = 0;
  private holds = 0;

  constructor(
    private readonly outbox: Outbox,
    private readonly hooks: ReplicaHooks,
  ) {}

  /** Shows the pipeline without sending anything: the socket may still be down. */
  load(pipeline: Pipeline): void {
    this.revision = pipeline.revision;
    this.confirm(draftOf(pipeline));
    const known = new Set(this.pending.map((edit) => edit.id));
    for (const edit of this.outbox.all()) {
      if (!known.has(edit.id)) this.pending.push({ ...edit, inherited: true, durable: true });
    }
    this.pending.sort((a, b) => a.madeAt - b.madeAt);
    this.rebase();
  }

  resume(): void {
    this.inStep = true;
    this.resend();
  }

  suspend(): void {
    this.inStep = false;
  }

  /** Sends nothing until the returned function is called. Edits are still shown and queued. */
  hold(): () => void {
    this.holds++;
    return () => {
      this.holds--;
      this.sendNext();
    };
  }

  /** Queues an edit whose outcome, `draft`, the caller has already worked out. */
  submit(edit: Omit<Edit, "madeAt">, draft: Draft, gesture?: string): void {
    const last = this.pending.at(-1);
    const stamped = { ...edit, madeAt: Math.max(Date.now(), (last?.madeAt ?? 0) + 1) };
    this.pending.push({ ...stamped, gesture, durable: this.outbox.put(stamped) });
    if (gesture && last?.gesture === gesture && !last.sent) this.settle(last.id);
    this.draft = draft;
    this.sendNext();
  }

  /** False when the message cannot be used, and a snapshot is on its way instead. */
  applied(message: AppliedMessage): boolean {
    const isNew = message.revision > this.revision;
    if (isNew) {
      const follows = message.revision === this.revision + 1;
      const result = follows ? tryOps(this.confirmed, message.ops) : null;
      if (!result || result instanceof Conflict) {
        this.catchUp();
        return false;
      }
      this.confirm(result.draft, message.id);
      this.revision = message.revision;
    }
    if (this.settle(message.id) || isNew) this.rebase();
    this.sendNext();
    return true;
  }

  rejected(message: RejectedMessage): void {
    if (this.settle(message.id ?? this.inFlight, message)) this.rebase();
    this.sendNext();
  }

  catchUp(): void {
    if (this.inStep) this.hooks.send({ type: "snapshot" });
    this.suspend();
  }

  /** One pong may have crossed the edit on its way. After two, its answer is not coming. */
  ponged(): void {
    if (++this.pongsInFlight > 1) this.resend();
  }

  /** Always safe: the server applies an id once. */
  resend(): void {
    this.inFlight = null;
    this.sendNext();
  }

  /** Takes the server's new draft. Edits that wait follow a step whose id it has changed. */
  private confirm(draft: Draft, editId?: string): void {
    const isOwn = this.pending.some(({ id }) => id === editId);
    const rename = !isOwn && renameBetween(this.confirmed, draft);
    this.confirmed = draft;
    if (!rename) return;
    for (const edit of this.pending.filter(({ sent }) => !sent)) {
      edit.ops = afterRename(edit.ops, rename);
      const { id, label, ops, madeAt } = edit;
      if (this.outbox.has(id)) this.outbox.put({ id, label, ops, madeAt });
    }
  }

  private sendNext(): void {
    const [edit] = this.pending;
    if (!edit || !this.inStep || this.inFlight || this.holds) return;
    if (edit.inherited && !this.outbox.has(edit.id)) {
      // Another tab has had the answer. Had it been a refusal, a second try might now succeed.
      this.pending = this.pending.filter((each) => !each.inherited || this.outbox.has(each.id));
      this.rebase();
      this.sendNext();
      return;
    }
    edit.sent = true;
    this.inFlight = edit.id;
    this.pongsInFlight = 0;
    this.hooks.send({ type: "edit", id: edit.id, ops: edit.ops });
  }

  private settle(id: string | null, rejection?: RejectedMessage): boolean {
    const edit = this.pending.find((each) => each.id === id);
    if (!edit) return false;
    this.pending = this.pending.filter((each) => each !== edit);
    if (this.inFlight === id) this.inFlight = null;
    this.outbox.remove(edit.id);
    this.hooks.settled(edit, rejection);
    return true;
  }

  /** An edit that no longer fits is hidden but stays queued: only the server may refuse it. */
  private rebase(): void {
    this.draft = this.pending.reduce((draft, edit) => {
      const result = tryOps(draft, edit.ops);
      return result instanceof Conflict ? draft : result.draft;
    }, this.confirmed);
  }
}
