import { useCallback, useState } from "react";
import { api, useRequest } from "../../api";
import { useEditor, useEditorState } from "../../editor/context";
import type { Version } from "../../model/types";
import { Failure, LongList } from "../parts";
import { Comparison } from "./Comparison";
import { VersionSummary } from "./VersionSummary";

export function VersionsPanel() {
  const { pipelineId } = useEditor();
  const latest = useEditorState((state) => state.version);
  const [opened, open] = useState<Version | null>(null);
  const close = useCallback(() => open(null), []);
  const { data, error, reload } = useRequest(
    (signal) => api.all<Version>(`pipelines/${pipelineId}/versions`, { signal }),
    [latest],
  );

  if (opened) return <Comparison version={opened} versions={data ?? []} onClose={close} />;
  return (
    <div className="panel-sections">
      <section aria-label="Saved versions">
        <Failure error={error} reload={reload} />
        {data && (
          <p className="muted">
            {data.length
              ? "Choose a version to see what has changed since, or to restore it."
              : "No versions yet. Save a valid draft to make the first: runs use versions, and later edits never change them."}
          </p>
        )}
        {!!data?.length && (
          <LongList label="Versions" items={data}>
            {(version) => (
              <li key={version.number}>
                <button type="button" className="row-button" onClick={() => open(version)}>
                  <VersionSummary version={version} />
                </button>
              </li>
            )}
          </LongList>
        )}
      </section>
    </div>
  );
}
