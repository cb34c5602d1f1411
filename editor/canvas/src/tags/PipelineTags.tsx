import "./tags.css";
import { useEffect } from "react";
import { api, type Schema, useRequest } from "../api";
import { useEditor, useEditorState } from "../editor/context";
import { TagsField } from "./TagsField";

/** The tags of the open pipeline, kept up with what colleagues do. */
export function PipelineTags() {
  const editor = useEditor();
  const { pipelineId } = editor;
  const canEdit = useEditorState((state) => state.canEdit);
  const { data, reload } = useRequest(
    (signal) => api.get<Schema<"Tags">>(`pipelines/${pipelineId}/tags`, { signal }),
    [pipelineId],
  );
  useEffect(
    () => editor.onMessage(({ type }) => (type === "tags" || type === "snapshot") && reload()),
    [editor, reload],
  );
  const tags = data?.tags ?? [];
  return <TagsField pipelineId={pipelineId} tags={tags} readOnly={!canEdit} onChange={reload} />;
}
