/** Frames and notes in an exported picture. Loaded on demand, as it reads Markdown. */

import type { Box } from "../layout/geometry";
import type { Note } from "../model/types";
import type { Brush } from "../panels/files/brush";
import type { Folded } from "./folding";
import type { Line } from "./markdown";
import { NOTE_TONES } from "./notes";

interface Tools {
  brush: Brush;
  /** Passed in, as Markdown is loaded on demand. */
  toLines(text: string): Line[];
}

const PADDING = 12;
const FONT_SIZE = 13;
const LINE_HEIGHT = 19;

export function AnnotationsPicture({ folded, brush, toLines }: Tools & { folded: Folded }) {
  const { draft, frames, notes } = folded;
  return (
    <>
      {Array.from(frames, ([id, box]) => (
        <Frame key={id} name={draft.groups.get(id)?.name ?? ""} box={box} brush={brush} />
      ))}
      {Array.from(notes, ([id, box]) => (
        <Paper
          toLines={toLines}
          key={id}
          note={draft.notes.get(id) as Note}
          box={box}
          brush={brush}
        />
      ))}
    </>
  );
}

function Frame({ name, box, brush }: { name: string; box: Box; brush: Brush }) {
  return (
    <g>
      <rect
        {...box}
        rx={12}
        fill={brush.color("--color-edge")}
        fillOpacity={0.09}
        stroke={brush.color("--color-border-strong")}
      />
      <text
        x={box.x + 16}
        y={box.y + 24}
        fontSize={FONT_SIZE}
        fontWeight={600}
        fill={brush.color("--color-text")}
      >
        {brush.wrap(name, box.width - 32, 1, FONT_SIZE, 600)}
      </text>
    </g>
  );
}

function Paper({ note, box, brush, toLines }: Tools & { note: Note; box: Box }) {
  const room = Math.max(1, Math.floor((box.height - PADDING) / LINE_HEIGHT));
  const lines: { text: string; weight: number; y: number }[] = [];
  for (const { text, isHeading } of toLines(note.text)) {
    if (lines.length >= room) break;
    const weight = isHeading ? 600 : 400;
    const wrapped = brush.wrap(
      text,
      box.width - 2 * PADDING,
      room - lines.length,
      FONT_SIZE,
      weight,
    );
    for (const each of wrapped)
      lines.push({ text: each, weight, y: box.y + 5 + LINE_HEIGHT * (lines.length + 1) });
  }
  const tone = `--step-${NOTE_TONES[note.color]}`;
  return (
    <g>
      <rect
        {...box}
        rx={8}
        fill={brush.color(`${tone}-soft`)}
        stroke={brush.color(tone)}
        strokeOpacity={0.35}
      />
      <text fontSize={FONT_SIZE} fill={brush.color("--color-text")}>
        {lines.map(({ text, weight, y }) => (
          <tspan key={y} x={box.x + PADDING} y={y} fontWeight={weight}>
            {text}
          </tspan>
        ))}
      </text>
    </g>
  );
}
