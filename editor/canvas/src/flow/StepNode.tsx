import { Handle, type NodeProps, Position } from "@xyflow/react";
import { Fragment, memo } from "react";
import { markText } from "../editor/marks";
import { Slot } from "../editor/Slot";
import { INLET_Y, OUTCOME_HEIGHT, outcomeY, outletY, STEP_HEIGHT } from "../layout/geometry";
import { declarationOf, FORK } from "../model/stepTypes";
import { ANY_OTHER_OUTCOME, type Outlet } from "../model/vocabulary";
import type { StepNodeType } from "./elements";
import { outcomeHandle } from "./handles";
import { MarkIcon, StepIcon, tintOf } from "./icons";

const OUTLETS: [Outlet, title: string][] = [
  ["pass", "When it passes: drag to the next step"],
  ["always", "Either way: drag to the next step"],
  ["fail", "When it fails: drag to the next step"],
];

/** Set a little closer, so that it need not be broken. */
const LONG_WORD = /\S{14}/;

const StepCard = memo(function StepCard({
  data,
  isConnectable,
}: Pick<NodeProps<StepNodeType>, "data" | "isConnectable">) {
  const { step, detail, outcomes, canFail, mark, dimmed, ghost, watchers } = data;
  const { ends_run, can_pass } = declarationOf(step.step_type);
  const isFork = step.step_type === FORK;
  const isOpen = (outlet: Outlet) =>
    !ends_run && { pass: can_pass && !isFork, always: true, fail: canFail }[outlet];
  return (
    <div
      className="step"
      data-type={step.step_type}
      data-tone={tintOf(mark)}
      data-dimmed={dimmed || undefined}
      data-ghost={ghost || undefined}
      data-watched={watchers ? true : undefined}
      style={
        outcomes.length ? { paddingBottom: (outcomes.length + 1) * OUTCOME_HEIGHT } : undefined
      }
    >
      <StepIcon type={step.step_type} />
      <span className="step-text">
        <span
          className="step-name"
          title={step.name}
          data-long-word={LONG_WORD.test(step.name) || undefined}
        >
          {step.name}
        </span>
        <span className="step-detail truncate" title={detail}>
          {detail}
        </span>
      </span>
      <span className="step-tags">
        {mark && (
          <span className="step-mark badge">
            <MarkIcon mark={mark} />
            <span className="truncate">{markText(mark)}</span>
          </span>
        )}
        {!ghost && (
          <span className="step-badges">
            <Slot of={(feature) => feature.StepBadge} props={{ step }} />
          </span>
        )}
      </span>
      {watchers && <span className="step-watchers truncate">{watchers}</span>}
      {outcomes.length > 0 && <span className="step-other-outcome">{ANY_OTHER_OUTCOME}</span>}
      <Handle
        id="in"
        type="target"
        position={Position.Left}
        isConnectable={isConnectable}
        isConnectableStart={isConnectable}
        style={{ top: INLET_Y }}
      />
      {/* An outlet that no run takes is only hidden, since an imported file may have edges from it. */}
      {OUTLETS.map(([outlet, title]) => (
        <Handle
          key={outlet}
          id={outlet}
          type="source"
          position={Position.Right}
          title={isFork ? "Drag to start a branch" : title}
          isConnectable={isConnectable && isOpen(outlet)}
          isConnectableStart={isConnectable && isOpen(outlet)}
          style={{
            top: outletY(outlet, outcomes),
            visibility: isOpen(outlet) ? undefined : "hidden",
          }}
        />
      ))}
      {outcomes.map((outcome, row) => (
        <Fragment key={outcome}>
          <span
            className="step-outcome truncate"
            title={outcome}
            data-taken={mark?.outcome === outcome || undefined}
            style={{ top: STEP_HEIGHT + row * OUTCOME_HEIGHT }}
          >
            {outcome}
          </span>
          <Handle
            id={outcomeHandle(outcome)}
            type="source"
            position={Position.Right}
            className="outcome"
            title={`When the outcome is ${outcome}: drag to the next step`}
            isConnectable={isConnectable}
            isConnectableStart={isConnectable}
            style={{ top: outcomeY(row) }}
          />
        </Fragment>
      ))}
    </div>
  );
});

/** React Flow passes the position too, which the card should not be drawn again for. */
export function StepNode({ data, isConnectable }: NodeProps<StepNodeType>) {
  return <StepCard data={data} isConnectable={isConnectable} />;
}
