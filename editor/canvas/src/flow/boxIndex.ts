import { type Box, overlap } from "../layout/geometry";

const CELL = 512;
/** What would take more cells than this is kept aside, and looked at by every query. */
const MAX_CELLS = 64;

const cellOf = (coordinate: number) => Math.floor(coordinate / CELL);

/** Finds the boxes in an area without looking at the rest. */
export class BoxIndex<T extends Box> {
  private readonly all: T[] = [];
  private readonly large: T[] = [];
  private readonly cells = new Map<number, T[]>();

  add(box: T): void {
    this.all.push(box);
    for (const key of keysOf(box, MAX_CELLS) ?? [null]) {
      if (key === null) this.large.push(box);
      else if (!this.cells.get(key)?.push(box)) this.cells.set(key, [box]);
    }
  }

  within(area: Box): T[] {
    const keys = keysOf(area, this.all.length / 4);
    if (!keys) return this.all.filter((box) => overlap(area, box));
    const found = new Set(this.large.filter((box) => overlap(area, box)));
    for (const key of keys)
      for (const box of this.cells.get(key) ?? []) if (overlap(area, box)) found.add(box);
    return [...found];
  }
}

/** Null if there are more than `limit`. Cells far apart may share a key, which does no harm. */
function keysOf({ x, y, width, height }: Box, limit: number): number[] | null {
  const [left, top] = [cellOf(x), cellOf(y)];
  const [across, down] = [cellOf(x + width) - left + 1, cellOf(y + height) - top + 1];
  if (across * down > limit) return null;
  const keys: number[] = [];
  for (let column = 0; column < across; column++)
    for (let row = 0; row < down; row++) keys.push((left + column) * 4096 + top + row);
  return keys;
}
