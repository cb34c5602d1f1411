import { CircleAlert, CircleCheck, TriangleAlert, WandSparkles } from "lucide-react";
import { useMemo } from "react";
import { mend } from "../../editor/actions";
import { useEditor, useEditorState, useOverlay } from "../../editor/context";
import { isEditable } from "../../editor/state";
import type { Remedy } from "../../model/types";
import { Failure, LongList } from "../parts";
import {
  type Advice,
  type AdviceGroup,
  adviceOverlay,
  isAboutEdges,
  toneOf,
  useAdvice,
} from "./advice";
import { Proofs } from "./Proofs";

/** A longer group starts folded. */
const MAX_OPEN = 3;

export function AnalysisPanel() {
  return (
    <div className="panel-sections">
      <AdviceList />
      <Proofs />
    </div>
  );
}

function AdviceList() {
  const { advice, groups, error, reload } = useAdvice();
  useOverlay(useMemo(() => (advice ? adviceOverlay(advice) : null), [advice]));

  return (
    <section aria-label="Advice">
      <h3>Advice</h3>
      <Failure error={error} reload={reload} />
      {!advice && !error && <p className="muted">Following every route…</p>}
      {advice?.length === 0 && (
        <p className="notice with-icon" data-tone="pass">
          <CircleCheck size={16} />
          Every step can run, every edge can be taken, and every outcome is handled.
        </p>
      )}
      {!!groups?.length && (
        <ol className="rows" aria-label="Advice">
          {groups.map((group) => (
            <AdviceCard key={group.advice[0]?.code} {...group} />
          ))}
        </ol>
      )}
    </section>
  );
}

function AdviceCard({ title, advice, remedy }: AdviceGroup) {
  const tone = toneOf(advice);
  const Icon = tone === "fail" ? CircleAlert : TriangleAlert;
  const items = (
    <LongList label={title} items={advice}>
      {(item) => (
        <AdviceItem
          key={`${item.step_ids} ${item.edge_ids} ${item.message}`}
          advice={item}
          showsFix={!remedy || advice.length > MAX_OPEN}
        />
      )}
    </LongList>
  );
  return (
    <li className="advice" data-tone={tone}>
      <strong className="with-icon">
        <Icon size={15} />
        {title}
      </strong>
      {advice.length > MAX_OPEN ? (
        <details>
          <summary>Show each</summary>
          {items}
        </details>
      ) : (
        items
      )}
      <Fix remedy={remedy} />
    </li>
  );
}

function AdviceItem({ advice, showsFix }: { advice: Advice; showsFix: boolean }) {
  const editor = useEditor();
  const { message, step_ids, edge_ids, remedy } = advice;
  return (
    <li>
      <button
        type="button"
        className="advice-message"
        title="Show it on the canvas"
        onClick={() =>
          isAboutEdges(advice) ? editor.focus([], edge_ids) : editor.camera?.reveal(step_ids)
        }
      >
        {message}
      </button>
      {showsFix && <Fix remedy={remedy} />}
    </li>
  );
}

function Fix({ remedy }: { remedy?: Remedy }) {
  const editor = useEditor();
  const editable = useEditorState(isEditable);
  if (!editable || !remedy) return null;
  return (
    <button type="button" className="btn btn-small" onClick={() => mend(editor, remedy)}>
      <WandSparkles />
      {remedy.label}
    </button>
  );
}
