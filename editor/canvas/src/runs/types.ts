/** Runs and their questions, under the server's own names. */

import type { Json, StepType } from "../model/types";

export type RunStatus =
  "queued" | "running" | "waiting" | "passed" | "failed" | "error" | "cancelled";

export type WaitingFor = "" | "person" | "timer" | "rate_limit";

export interface RunSummary {
  id: string;
  number: number;
  pipeline_id: string;
  version: number;
  status: RunStatus;
  current_step_id: string | null;
  step_count: number;
  /** Also the reason of a run that failed. */
  error: string;
  input_preview: string;
  tokens_used: number;
  started_by: string | null;
  /** What drives the run, such as "task brave-otter". Empty when it stands alone. */
  owner: string;
  owner_url: string;
  rerun_of: string | null;
  waiting_for: WaitingFor;
  resume_at: string | null;
  created_at: string;
  started_at: string | null;
  finished_at: string | null;
  url: string;
}

export interface Run extends RunSummary {
  input: string;
  output: string;
  /** Those still open. */
  questions: Question[];
  steps: StepRun[];
}

export interface StepRun {
  number: number;
  step_id: string;
  name: string;
  step_type: StepType;
  status: RunStatus;
  passed: boolean | null;
  input: string;
  gate_feedback: string | null;
  ticket_source: string | null;
  output: string;
  log: string;
  error: string;
  waiting_for: WaitingFor;
  answers: Answer[];
  tokens_used: number;
  attempts: number;
  polls: number;
  /** Copied from the run that this one repeats. */
  reused: boolean;
  edge_id: string | null;
  started_at: string | null;
  finished_at: string | null;
}

export interface Answer {
  role: string;
  agent_id: string;
  passed: boolean;
  output: string;
  error: string;
  /** Who answered, when the agent is a person. */
  person: string;
}

export interface Question {
  id: number;
  /** Do a step's work, judge the output before it, or reply to an agent. */
  kind: "work" | "verdict" | "reply";
  title: string;
  prompt: string;
  context: Record<string, Json>;
  role: string;
  agent_id: string;
  run_id: string | null;
  step_id: string;
  url: string;
  created_at: string;
}
