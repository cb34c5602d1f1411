const ALPHABET = "abcdefghijkmnpqrstuvwxyz23456789";

/** Not `crypto.randomUUID`, which pages served over plain HTTP do not get. */
export function randomId(length = 20): string {
  const bytes = crypto.getRandomValues(new Uint8Array(length));
  return Array.from(bytes, (byte) => ALPHABET[byte % ALPHABET.length]).join("");
}

/** Short, because messages and exported files show it. */
export const newStepId = (type: string) => `${type}-${randomId(8)}`;

const GENERATED = new RegExp(`^[\\w-]+-[${ALPHABET}]{8}$`);

/** Whether the id looks like one of `newStepId`'s. With the step's type, the answer is surer. */
export const isGeneratedId = (id: string, type?: string) =>
  GENERATED.test(id) && (type === undefined || id.slice(0, -9) === type);

export const newNoteId = () => `note-${randomId(8)}`;
export const newGroupId = () => `group-${randomId(8)}`;
export const newEdgeId = () => `edge-${randomId(10)}`;
