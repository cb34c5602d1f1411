import type { StepType } from "../model/types";

export interface Setting {
  key: string;
  label: string;
  kind: "prose" | "duration" | "object" | "interpreter";
  hint?: string;
  placeholder?: string;
}

const DURATION = "A number and s, m, h or d.";

const timeout = (placeholder: string): Setting => ({
  key: "timeout",
  label: "Timeout",
  kind: "duration",
  hint: DURATION,
  placeholder,
});

const prompt = (placeholder: string): Setting => ({
  key: "prompt",
  label: "Prompt",
  kind: "prose",
  placeholder,
});

export const INTERPRETERS = ["auto", "bash", "sh", "python3", "node"];

/** The keys of `config` that each type of step reads. */
export const SETTINGS: Record<StepType, Setting[]> = {
  agent: [
    prompt("What should the agent do?"),
    timeout("30m"),
    {
      key: "metadata",
      label: "Metadata",
      kind: "object",
      hint: "A JSON object, handed to the agent.",
      placeholder: "{}",
    },
  ],
  gate: [
    {
      key: "criteria",
      label: "Criteria",
      kind: "prose",
      placeholder: "What must be true of the previous output?",
    },
    timeout("30m"),
  ],
  council: [prompt("What should the council decide?"), timeout("30m")],
  cron: [
    { key: "interval", label: "Interval", kind: "duration", hint: DURATION, placeholder: "60s" },
    timeout("24h"),
  ],
  lambda: [
    timeout("5m"),
    { key: "interpreter_override", label: "Interpreter", kind: "interpreter" },
  ],
  terminal: [],
  terminal_fail: [
    {
      key: "failure_reason",
      label: "Failure reason",
      kind: "prose",
      placeholder: "Why did the run fail?",
    },
  ],
};

export const REFERENCE_HINTS: Partial<Record<StepType, string>> = {
  agent: "Choose a role or an agent. With both, the role decides.",
  gate: "With neither, the first available agent judges.",
  cron: 'It polls the lambda, or else the role, or else the council, until the output has {"cron_status": "pass"} or "fail".',
};
