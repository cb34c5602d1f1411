import { Handle, type NodeProps, Position } from "@xyflow/react";
import { memo } from "react";
import { Slot } from "../editor/Slot";
import { OUTLET_Y } from "../layout/geometry";
import { declarationOf, describeStep } from "../model/stepTypes";
import type { Outlet } from "../model/vocabulary";
import type { StepNodeType } from "./elements";
import { MarkIcon, StepIcon, tintOf } from "./icons";

const OUTLETS: [Outlet, title: string][] = [
  ["pass", "When it passes: drag to the next step"],
  ["always", "Either way: drag to the next step"],
  ["fail", "When it fails: drag to the next step"],
];

const StepCard = memo(function StepCard({
  data,
  isConnectable,
}: Pick<NodeProps<StepNodeType>, "data" | "isConnectable">) {
  const { step, mark, dimmed, ghost, watchers } = data;
  const { ends_run, can_pass, can_fail } = declarationOf(step.step_type);
  const isOpen = (outlet: Outlet) =>
    !ends_run && { pass: can_pass, always: true, fail: can_fail }[outlet];
  return (
    <div
      className="step"
      data-type={step.step_type}
      data-tone={tintOf(mark)}
      data-dimmed={dimmed || undefined}
      data-ghost={ghost || undefined}
      data-watched={watchers ? true : undefined}
    >
      <StepIcon type={step.step_type} />
      <span className="step-text">
        <span className="step-name" title={step.name}>
          {step.name}
        </span>
        <span className="step-detail truncate">{describeStep(step)}</span>
      </span>
      {mark && (
        <span className="step-mark badge">
          <MarkIcon mark={mark} />
          {mark.label}
        </span>
      )}
      {!ghost && (
        <span className="step-badges">
          <Slot of={(feature) => feature.StepBadge} props={{ step }} />
        </span>
      )}
      {watchers && <span className="step-watchers truncate">{watchers}</span>}
      <Handle
        id="in"
        type="target"
        position={Position.Left}
        isConnectable={isConnectable}
        isConnectableStart={isConnectable}
      />
      {/* An outlet that no run takes is only hidden, since an imported file may have edges from it. */}
      {OUTLETS.map(([outlet, title]) => (
        <Handle
          key={outlet}
          id={outlet}
          type="source"
          position={Position.Right}
          title={title}
          isConnectable={isConnectable && isOpen(outlet)}
          isConnectableStart={isConnectable && isOpen(outlet)}
          style={{ top: OUTLET_Y[outlet], visibility: isOpen(outlet) ? undefined : "hidden" }}
        />
      ))}
    </div>
  );
});

/** React Flow passes the position too, which the card should not be drawn again for. */
export function StepNode({ data, isConnectable }: NodeProps<StepNodeType>) {
  return <StepCard data={data} isConnectable={isConnectable} />;
}
