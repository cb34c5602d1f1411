/** A card's handles, and the exit that each stands for. */

import { type NodeHandle, Position } from "@xyflow/react";
import { INLET_Y, outcomeY, outletY, STEP_WIDTH } from "../layout/geometry";
import type { Exit } from "../model/types";
import { OUTLET_CONDITIONS, OUTLETS, type Outlet, outletOf } from "../model/vocabulary";
import { HANDLE_RADIUS } from "./route";

/** An outcome may itself be called `pass`. */
const OUTCOME = "outcome:";

export const outcomeHandle = (outcome: string) => OUTCOME + outcome;

/** An edge for an outcome that its step does not have leaves by the handle of its condition. */
export const handleOf = (exit: Exit, outcomes: readonly string[]) =>
  exit.when && outcomes.includes(exit.when) ? outcomeHandle(exit.when) : outletOf(exit);

export const exitOf = (handleId: string): Exit =>
  handleId.startsWith(OUTCOME)
    ? { condition: "on_pass", when: handleId.slice(OUTCOME.length) }
    : { condition: OUTLET_CONDITIONS[handleId as Outlet] };

function handle(id: string, type: "source" | "target", y: number): NodeHandle {
  const [position, x] = type === "source" ? [Position.Right, STEP_WIDTH] : [Position.Left, 0];
  const side = 2 * HANDLE_RADIUS;
  return {
    id,
    type,
    position,
    x: x - HANDLE_RADIUS,
    y: y - HANDLE_RADIUS,
    width: side,
    height: side,
  };
}

const known = new WeakMap<readonly string[], NodeHandle[]>();

/** Declared, so that edges are drawn in the first frame without waiting for a measurement. */
export function handlesFor(outcomes: readonly string[]): NodeHandle[] {
  const handles = known.get(outcomes) ?? [
    handle("in", "target", INLET_Y),
    ...OUTLETS.map((outlet) => handle(outlet, "source", outletY(outlet, outcomes))),
    ...outcomes.map((outcome, row) => handle(outcomeHandle(outcome), "source", outcomeY(row))),
  ];
  known.set(outcomes, handles);
  return handles;
}
