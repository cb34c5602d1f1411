/** Small pieces that the panels share. */

import { type ComponentType, type ReactNode, useState } from "react";
import { showViolation } from "../commands/general";
import { runCommand } from "../commands/keys";
import { useEditor, useEditorState } from "../editor/context";
import { headlineOf } from "../editor/headlines";
import type { EditorState } from "../editor/state";
import { stepName } from "../model/draft";
import "./panels.css";

const BATCH = 50;

export const isValid = (state: EditorState) => state.verdict?.valid === true;

/** For a panel that follows routes. Until there are routes to follow, it says what is in the way. */
export function onceValid(Body: ComponentType, purpose: string): ComponentType {
  return function OnceValid() {
    const editor = useEditor();
    const valid = useEditorState(isValid);
    const problem = useEditorState(
      ({ verdict, draft }) => verdict?.violation && headlineOf(verdict.violation, draft),
    );
    const hasSteps = useEditorState(({ draft }) => draft.steps.size > 0);
    if (valid) return <Body />;
    return (
      <div className="panel-sections">
        <section aria-label="Not ready">
          <p className="muted">{purpose} That needs a valid draft.</p>
          {problem && (
            <div className="notice panel-failure" data-tone="info">
              {problem}
              {hasSteps && (
                <button
                  type="button"
                  className="btn btn-small"
                  onClick={() => runCommand(showViolation, editor)}
                >
                  {showViolation.title}
                </button>
              )}
            </div>
          )}
        </section>
      </div>
    );
  };
}

interface LongListProps<T> {
  label: string;
  items: readonly T[];
  className?: string;
  /** The index of an item that must be drawn, however far down it is. */
  reach?: number;
  /** Returns a keyed <li>. */
  children: (item: T, index: number) => ReactNode;
}

/** A list that may have thousands of items, drawn a batch at a time. */
export function LongList<T>(props: LongListProps<T>) {
  const { label, items, className = "rows", reach = -1, children } = props;
  const [limit, setLimit] = useState(BATCH);
  const start = reach < limit ? 0 : reach - limit / 2;
  const more = (count: number, where: string) =>
    count > 0 && (
      <button type="button" className="btn btn-small" onClick={() => setLimit(limit * 2)}>
        Show more ({count.toLocaleString("en")} {where})
      </button>
    );
  return (
    <>
      {more(start, "above")}
      <ol className={className} aria-label={label}>
        {items.slice(start, start + limit).map((item, index) => children(item, start + index))}
      </ol>
      {more(items.length - start - limit, "below")}
    </>
  );
}

/** A step's name, as a button that brings it into view without changing the selection. */
export function StepLink({ id }: { id: string }) {
  const editor = useEditor();
  const name = useEditorState((state) => stepName(state.shown, id));
  return (
    <button
      type="button"
      className="step-link truncate"
      title={name}
      onClick={() => editor.camera?.reveal([id])}
    >
      {name}
    </button>
  );
}

export function Failure({ error, reload }: { error?: string; reload: () => void }) {
  return (
    error && (
      <div className="notice panel-failure" data-tone="fail" role="alert">
        {error}
        <button type="button" className="btn btn-small" onClick={reload}>
          Try again
        </button>
      </div>
    )
  );
}
