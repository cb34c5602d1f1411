import type { ImportPreview } from "../../api/pipelines";
import "./importPreview.css";

/** What a file needs that is not here, and what of it could not be carried over. */
export function Remarks({ missing, warnings }: Pick<ImportPreview, "missing" | "warnings">) {
  return (
    <>
      <Notice
        tone="warning"
        title="It needs these, which are not here"
        lines={missing.map(({ message }) => message.replace(/^./, (first) => first.toUpperCase()))}
        hint="It opens as a draft until you add them or choose others. A bundle would bring them along."
      />
      <Notice tone="info" title="Not everything carries over" lines={warnings} />
    </>
  );
}

interface NoticeProps {
  tone: "info" | "warning" | "fail";
  title: string;
  lines: string[];
  hint?: string;
}

/** A titled list, or nothing when it would be empty. */
export function Notice({ tone, title, lines, hint }: NoticeProps) {
  if (!lines.length) return null;
  return (
    <section className="notice import-notice" data-tone={tone} aria-label={title}>
      <strong>{title}</strong>
      <ul className="import-lines">
        {[...new Set(lines)].map((line) => (
          <li key={line}>{line}</li>
        ))}
      </ul>
      {hint && <p>{hint}</p>}
    </section>
  );
}
