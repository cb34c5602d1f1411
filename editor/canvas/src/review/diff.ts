/** Draws the server's hunks with diff2html. Its own parser is not used: see tasks/review/hunks.py. */

import { type DiffFile, type DiffLine, LineType } from "diff2html/lib-esm/types";
import { Diff2HtmlUI } from "diff2html/lib-esm/ui/js/diff2html-ui-base";
import hljs from "highlight.js/lib/common";

interface Line {
  old: number | null;
  new: number | null;
  text: string;
  no_newline?: boolean;
}

export interface Hunk {
  header: string;
  old: number;
  new: number;
  lines: Line[];
}

/** Colouring a minified file would take long and help nobody. */
const MAX_COLOURED_LINE = 2000;

function toDiffLine(line: Line): DiffLine {
  const [type, sign] =
    line.old === null
      ? [LineType.INSERT, "+"]
      : line.new === null
        ? [LineType.DELETE, "-"]
        : [LineType.CONTEXT, " "];
  return {
    type,
    content: sign + line.text,
    oldNumber: line.old ?? undefined,
    newNumber: line.new ?? undefined,
    noNewline: line.no_newline ? "\\ No newline at end of file" : undefined,
  } as DiffLine;
}

export function drawDiff(target: HTMLElement, path: string, hunks: Hunk[]) {
  const file: DiffFile = {
    oldName: "",
    newName: "",
    addedLines: 0,
    deletedLines: 0,
    isCombined: false,
    isGitDiff: true,
    language: /[^./]*$/.exec(path.toLowerCase())?.[0] ?? "",
    blocks: hunks.map((hunk) => ({
      header: hunk.header,
      oldStartLine: hunk.old,
      newStartLine: hunk.new,
      lines: hunk.lines.map(toDiffLine),
    })),
  };
  const highlight = hunks.every(({ lines }) =>
    lines.every(({ text }) => text.length <= MAX_COLOURED_LINE),
  );
  const options = {
    drawFileList: false,
    fileContentToggle: false,
    highlight,
    maxLineLengthHighlight: MAX_COLOURED_LINE,
  };
  new Diff2HtmlUI(target, [file], options, hljs).draw();
  target.querySelector(".d2h-file-header")?.remove();
}

/** Lays a button over each line's number. A file is one Tab stop, and arrows move within it. */
export function addLineButtons(target: HTMLElement) {
  const buttons: HTMLButtonElement[] = [];
  for (const cell of target.querySelectorAll(".d2h-code-linenumber:has(.line-num1)")) {
    const [old, now] = [...cell.children].map((number) => number.textContent.trim());
    if (!old && !now) continue;
    const button = Object.assign(document.createElement("button"), {
      type: "button",
      tabIndex: buttons.length ? -1 : 0,
      ariaLabel: now ? `Comment on line ${now}` : `Comment on removed line ${old}`,
    });
    Object.assign(button.dataset, { side: now ? "new" : "old", line: now || old });
    cell.append(button);
    buttons.push(button);
  }
  let current = buttons[0];
  target.addEventListener("focusin", ({ target: focused }) => {
    if (!(current && focused instanceof HTMLButtonElement && focused.dataset.line)) return;
    current.tabIndex = -1;
    current = focused;
    current.tabIndex = 0;
  });
  target.addEventListener("keydown", (event) => {
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: buttons.length - 1 }[event.key];
    if (at < 0 || to === undefined) return;
    event.preventDefault();
    buttons[to]?.focus();
  });
}
