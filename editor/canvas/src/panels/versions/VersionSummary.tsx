import { useEditorState } from "../../editor/context";
import type { Version } from "../../model/types";
import { TimeAgo } from "../../ui";

export function VersionSummary({ version }: { version: Version }) {
  const latest = useEditorState((state) => state.version);
  return (
    <>
      <span className="row-heading">
        <strong>Version {version.number}</strong>
        {version.number === latest && (
          <span className="badge" data-tone="accent">
            Latest
          </span>
        )}
      </span>
      {version.note && <span className="version-note">{version.note}</span>}
      <span className="field-hint">
        {version.author && `${version.author} · `}
        <TimeAgo at={version.created_at} />
      </span>
    </>
  );
}
