import { Editor } from "../editor/editor";
import type { ClientMessage, Op, Pipeline, PipelineDocument, ServerMessage } from "../model/types";
import type { Socket } from "../sync/connection";
import type { KeyValueStore } from "../sync/outbox";
import { FAN, MemoryStorage } from "./samples";

const VALID = { valid: true, violation: null };

export function pipelineOf(document: PipelineDocument, revision: number): Pipeline {
  return {
    format: 1,
    ...document,
    id: "p",
    revision,
    version: null,
    saved_revision: null,
    state: "unsaved",
    updated_at: "",
  };
}

/** A real editor whose server is played by the test, one message at a time. It has no rules. */
export class ScriptedTab {
  readonly editor: Editor;
  readonly sent: ClientMessage[] = [];
  readonly sockets: Socket[] = [];
  probeAnswer: Pipeline | number = 0;
  signedInAs: string;

  constructor(storage: KeyValueStore | null = new MemoryStorage(), username = "designer") {
    this.signedInAs = username;
    const open = () => {
      const send = (text: unknown) => void this.sent.push(JSON.parse(String(text)));
      this.sockets.push({ send, close() {}, onmessage: null, onclose: null });
      return this.sockets.at(-1) as Socket;
    };
    const transport = { open, probe: async () => this.probeAnswer };
    this.editor = new Editor({ pipelineId: "p", username, canEdit: true, transport, storage });
  }

  get state() {
    return this.editor.state;
  }

  get edits() {
    return this.sent.filter((message) => message.type === "edit");
  }

  get lastEdit() {
    return this.edits.at(-1) as (typeof this.edits)[number];
  }

  connect(document = FAN, revision = 0, can_edit = true): this {
    this.editor.session.connection.connect();
    this.hear({
      type: "snapshot",
      revision,
      pipeline: pipelineOf(document, revision),
      verdict: VALID,
      username: this.signedInAs,
      can_edit,
    });
    return this;
  }

  hear(message: ServerMessage): void {
    this.fire("onmessage", { data: JSON.stringify(message) });
  }

  drop(code = 1006): void {
    this.fire("onclose", { code });
  }

  apply(ops: Op[], id = "theirs", revision = this.state.revision + 1): void {
    this.hear({
      type: "applied",
      id,
      revision,
      ops,
      verdict: VALID,
      author: "",
      saved_revision: null,
    });
  }

  acknowledge(revision?: number): void {
    this.apply(this.lastEdit.ops, this.lastEdit.id, revision);
  }

  reject(detail: string, retry = false): void {
    this.hear({ type: "rejected", id: this.lastEdit.id, detail, violation: null, retry });
  }

  rename(id: string, name: string, gesture?: string): boolean {
    return this.editor.edit("rename", renaming(id, name), { gesture });
  }

  nameOf(id: string): string | undefined {
    return this.state.draft.steps.get(id)?.name;
  }

  private fire(handler: "onmessage" | "onclose", event: object): void {
    (this.sockets.at(-1)?.[handler] as ((event: object) => void) | null)?.(event);
  }
}

export const renaming = (id: string, name: string): Op[] => [
  { op: "update_step", id, changes: { name } },
];
