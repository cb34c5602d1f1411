import { CircleAlert, CircleCheck, CircleDashed, PencilLine } from "lucide-react";

export const STATES = {
  saved: {
    label: "Saved",
    meaning: "The draft is the same as its latest version",
    tone: "pass",
    icon: CircleCheck,
  },
  unsaved: {
    label: "Unsaved",
    meaning: "The draft is valid, with changes that are in no version yet",
    tone: "info",
    icon: PencilLine,
  },
  invalid: {
    label: "Invalid",
    meaning: "The draft breaks a rule",
    tone: "warning",
    icon: CircleAlert,
  },
  empty: { label: "Empty", meaning: "No steps yet", tone: "neutral", icon: CircleDashed },
};
