import { CircleAlert, CircleCheck, CircleDashed, PencilLine } from "lucide-react";
import type { PipelineRow } from "../model/types";

export const STATES = {
  saved: {
    label: "Saved",
    meaning: "Nothing has changed since its latest version",
    tone: "pass",
    icon: CircleCheck,
  },
  unsaved: {
    label: "Has changes",
    meaning: "Its changes are kept, but triggers and tasks use them only once you save a version",
    tone: "info",
    icon: PencilLine,
  },
  invalid: {
    label: "Needs fixing",
    meaning: "Its draft cannot run yet. Open it to see why",
    tone: "warning",
    icon: CircleAlert,
  },
  empty: { label: "Empty", meaning: "No steps yet", tone: "neutral", icon: CircleDashed },
};

/** In the words of the canvas's badge. */
export function stateInWords({ state, version }: PipelineRow): string {
  if (state === "saved") return `Version ${version}`;
  if (state === "unsaved") return version ? `Changed since version ${version}` : "No version yet";
  return STATES[state].label;
}
