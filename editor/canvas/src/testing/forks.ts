import type { PipelineDocument } from "../model/types";
import { documentWith, edge, step } from "./samples";

const at = (column: number, row = 0) => ({ position: { x: column * 304, y: row * 176 } });
const fork = (id: string, join: string, place: object) =>
  step(id, { step_type: "fork", config: { join }, ...place });

/** `outer` starts `a` and `inner`, which starts `b` and `c`. `done` follows the joins. */
export const NESTED: PipelineDocument = {
  format: 2,
  ...documentWith(
    [
      step("start", at(0)),
      fork("outer", "all", at(1)),
      step("a", { step_type: "agent", ...at(2) }),
      fork("inner", "both", at(2, 1)),
      step("b", { step_type: "agent", ...at(3, 1) }),
      step("c", at(3, 2)),
      step("both", { step_type: "join", ...at(4, 1) }),
      step("all", { step_type: "join", ...at(5) }),
      step("done", { step_type: "terminal", ...at(6) }),
    ],
    [
      edge("start", "outer"),
      edge("outer", "a"),
      edge("outer", "inner"),
      edge("a", "all", "on_pass"),
      edge("inner", "b"),
      edge("inner", "c"),
      edge("b", "both", "on_pass"),
      edge("c", "both", "on_pass"),
      edge("both", "all", "on_pass"),
      edge("all", "done", "on_pass"),
    ],
  ),
};
