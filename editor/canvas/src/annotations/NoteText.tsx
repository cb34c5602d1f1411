import { memo, useEffect } from "react";
import { create } from "zustand";

const useRenderer = create<{ toHtml?(text: string): string }>(() => ({}));

/** Never rejects. */
export const loadMarkdown = () =>
  import("./markdown").then(
    ({ toHtml }) => useRenderer.setState({ toHtml }),
    () => {},
  );

/** Markdown, shown as it was typed until the library has come, or if it cannot. */
export const NoteText = memo(function NoteText({ text }: { text: string }) {
  const { toHtml } = useRenderer();
  useEffect(() => {
    if (!toHtml) void loadMarkdown();
  }, [toHtml]);
  if (!toHtml) return <div className="note-text note-source">{text}</div>;
  // biome-ignore lint/security/noDangerouslySetInnerHtml: the library escapes all that users write
  return <div className="note-text" dangerouslySetInnerHTML={{ __html: toHtml(text) }} />;
});
