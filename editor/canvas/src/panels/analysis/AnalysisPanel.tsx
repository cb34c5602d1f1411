import { CircleCheck, TriangleAlert } from "lucide-react";
import { useMemo } from "react";
import { useEditor, useOverlay } from "../../editor/context";
import { Failure, LongList } from "../parts";
import { ADVICE_TITLES, adviceOverlay, useAdvice } from "./advice";
import { Proofs } from "./Proofs";

export function AnalysisPanel() {
  return (
    <div className="panel-sections">
      <AdviceList />
      <Proofs />
    </div>
  );
}

function AdviceList() {
  const editor = useEditor();
  const { advice, error, reload } = useAdvice();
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
      {!!advice?.length && (
        <LongList label="Advice" items={advice}>
          {({ code, message, step_ids, edge_ids }) => (
            <li key={`${code} ${step_ids} ${edge_ids} ${message}`}>
              <button
                type="button"
                className="row-button"
                data-tone="warning"
                onClick={() =>
                  code === "shadowed_edge"
                    ? editor.focus([], edge_ids)
                    : editor.camera?.reveal(step_ids)
                }
              >
                <strong className="with-icon">
                  <TriangleAlert size={15} />
                  {ADVICE_TITLES[code]}
                </strong>
                <span className="muted">{message}</span>
              </button>
            </li>
          )}
        </LongList>
      )}
    </section>
  );
}
