import { resolveColor } from "../../ui/colors";

/** A file cannot count on the page's typeface being where it is opened. */
export const FONT = "Helvetica, Arial, sans-serif";

/** The present theme's colours and the widths of texts, for the length of one drawing. */
export class Brush {
  private readonly colors = new Map<string, string>();
  private readonly ruler = new OffscreenCanvas(1, 1).getContext("2d") as CanvasText &
    CanvasTextDrawingStyles;

  color(token: string): string {
    const color = this.colors.get(token) ?? resolveColor(token);
    this.colors.set(token, color);
    return color;
  }

  measure(text: string, size: number, weight = 400): number {
    this.ruler.font = `${weight} ${size}px ${FONT}`;
    return this.ruler.measureText(text).width;
  }

  wrap(text: string, width: number, mostLines: number, size: number, weight?: number): string[] {
    return wrap(text, mostLines, (line) => this.measure(line, size, weight) <= width);
  }
}

/** Breaks at spaces where it can, and ends in an ellipsis when the lines run out. */
export function wrap(text: string, mostLines: number, fits: (line: string) => boolean): string[] {
  if (fits(text)) return [text];
  const ending = mostLines === 1 ? "…" : "";
  let line = "";
  for (const character of text) {
    if (!fits(line + character + ending)) break;
    line += character;
  }
  if (ending) return [line.trimEnd() + ending];
  const space = text.lastIndexOf(" ", line.length);
  const cut = space > 0 ? space : line.length;
  return [text.slice(0, cut), ...wrap(text.slice(cut).trimStart(), mostLines - 1, fits)];
}
