import { useEditorState } from "../editor/context";

/** For the banner of a canvas whose pipeline has gone. */
export function TrashLink() {
  const isGone = useEditorState(({ link }) => link === "deleted");
  return (
    isGone && (
      <a className="btn btn-small" href="/trash">
        Open the trash
      </a>
    )
  );
}
