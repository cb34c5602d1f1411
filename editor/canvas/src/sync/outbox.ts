import type { Op } from "../model/types";

export interface Edit {
  id: string;
  /** What the person did, in words that follow "Could not": "delete “Review”". */
  label: string;
  ops: Op[];
  /** Orders edits that were left behind by several tabs. */
  madeAt: number;
}

export type KeyValueStore = Pick<Storage, "getItem" | "setItem" | "removeItem" | "key" | "length">;

/**
 * Edits that the server has not answered, kept across reloads.
 * Each has a key of its own, so tabs that share the storage never write over one another.
 */
export class Outbox {
  private readonly prefix: string;

  constructor(
    private readonly storage: KeyValueStore | null,
    readonly username: string,
    pipelineId: string,
  ) {
    this.prefix = `gateline:outbox:${encodeURIComponent(username)}:${pipelineId}:`;
  }

  /** False when the browser has no room for it. */
  put(edit: Edit): boolean {
    try {
      this.storage?.setItem(this.prefix + edit.id, JSON.stringify(edit));
      return this.storage !== null;
    } catch {
      return false;
    }
  }

  has(id: string): boolean {
    return Boolean(this.storage?.getItem(this.prefix + id));
  }

  remove(id: string): void {
    this.storage?.removeItem(this.prefix + id);
  }

  all(): Edit[] {
    const { storage } = this;
    if (!storage) return [];
    return Array.from({ length: storage.length }, (_, index) => storage.key(index) ?? "")
      .filter((key) => key.startsWith(this.prefix))
      .flatMap((key) => parseEdit(storage.getItem(key)));
  }
}

function parseEdit(text: string | null): Edit[] {
  try {
    const edit = JSON.parse(text ?? "");
    return typeof edit.id === "string" && Array.isArray(edit.ops) ? [edit] : [];
  } catch {
    return [];
  }
}

/** Merely naming `localStorage` throws where the browser blocks it. */
export function browserStorage(): Storage | null {
  try {
    return localStorage;
  } catch {
    return null;
  }
}
