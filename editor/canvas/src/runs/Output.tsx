import { Download, Maximize2 } from "lucide-react";
import { type UIEvent, useLayoutEffect, useRef } from "react";
import { Dialog, download, openDialog } from "../ui";
import { excerptOf, withoutColours } from "./text";
import { outlineOf } from "./values";

interface OutputProps {
  label: string;
  text: string;
  /** Still growing: the end stays in view, unless the person scrolls away from it. */
  live?: boolean;
  tone?: string;
  /** A lower box, for what should not push the answer off the screen. */
  brief?: boolean;
  /** From a join or a for-each, and so shown as an outline. Enlarged, it is as it was written. */
  gathered?: boolean;
}

/** What a step read or wrote, always as plain text. Draws nothing when there is none. */
export function Output({ label, text, live = false, tone, brief, gathered }: OutputProps) {
  const box = useRef<HTMLPreElement>(null);
  const atEnd = useRef(true);
  const shown = excerptOf(withoutColours(gathered ? outlineOf(text) : text), live);

  useLayoutEffect(() => {
    if (live && shown && atEnd.current) box.current?.scrollTo({ top: box.current.scrollHeight });
  }, [live, shown]);

  function noteScroll({ currentTarget: { scrollHeight, scrollTop, clientHeight } }: UIEvent) {
    atEnd.current = scrollHeight - scrollTop - clientHeight < 8;
  }

  if (!shown) return null;
  return (
    <figure className="output" data-tone={tone} data-brief={brief} aria-label={label}>
      <figcaption>
        <span className="truncate">{label}</span>
        <button
          type="button"
          className="btn btn-ghost btn-icon"
          aria-label={`Enlarge: ${label}`}
          title="Enlarge"
          onClick={() => enlarge(label, text)}
        >
          <Maximize2 />
        </button>
      </figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <pre ref={box} tabIndex={0} onScroll={noteScroll}>
        {shown}
      </pre>
    </figure>
  );
}

function enlarge(label: string, text: string) {
  const saveFile = () => download(new Blob([text], { type: "text/plain" }), label, "txt");
  return openDialog((close) => (
    <Dialog title={label} wide onClose={close}>
      <div className="output output-large">
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
        <pre tabIndex={0} data-autofocus>
          {withoutColours(text)}
        </pre>
      </div>
      <div className="dialog-actions">
        <button type="button" className="btn" onClick={saveFile}>
          <Download />
          Download
        </button>
      </div>
    </Dialog>
  ));
}
