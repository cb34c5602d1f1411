const LONGEST_ID = 64;

/** An id made from a name; empty when the name has no Latin letters or digits. */
export function slugOf(name: string): string {
  return name
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9_]+/g, "-")
    .slice(0, LONGEST_ID)
    .replace(/^-|-$/g, "");
}

/** `wanted`, or the first of `wanted-2`, `wanted-3`... that is free. */
export function freeId(wanted: string, taken: { has(id: string): boolean }): string {
  let id = wanted;
  for (let count = 2; taken.has(id); count++) {
    const suffix = `-${count}`;
    id = wanted.slice(0, LONGEST_ID - suffix.length) + suffix;
  }
  return id;
}
