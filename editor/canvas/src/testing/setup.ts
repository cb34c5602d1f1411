import { declareStepTypes, UNKNOWN_TYPE } from "../model/stepTypes";
import type { StepDeclaration } from "../model/types";

type Setting = StepDeclaration["settings"][number];

const setting = (kind: Setting["kind"]) =>
  ({ key: kind, label: kind, kind, since_format: 2 }) as Setting;

/** Enough of the server's declarations for tests that have no server. */
const SAMPLES = [
  { name: "agent", takes_feedback: true, settings: [setting("outcomes")] },
  { name: "gate", label: "Gate", judges: true, settings: [setting("revise")] },
  { name: "lambda" },
  { name: "switch", since_format: 2, settings: [setting("cases")] },
  {
    name: "fork",
    since_format: 2,
    can_fail: false,
    settings: [{ ...setting("text"), key: "join" }],
  },
  { name: "join", since_format: 2 },
  { name: "terminal", ends_run: true, can_fail: false },
  { name: "terminal_fail", ends_run: true, can_pass: false },
];

declareStepTypes(SAMPLES.map((type) => ({ ...UNKNOWN_TYPE, label: type.name, ...type })));
