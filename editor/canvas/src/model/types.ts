/** What the server sends and takes, under the server's own names. */

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export type StepType =
  "agent" | "gate" | "council" | "cron" | "lambda" | "terminal" | "terminal_fail";

export type Condition = "always" | "on_pass" | "on_fail" | "on_review_pass" | "on_review_fail";

export type ReferenceKind = "agent" | "role" | "council" | "lambda";

export interface Point {
  x: number;
  y: number;
}

export interface Step {
  id: string;
  name: string;
  step_type: StepType;
  agent_id: string | null;
  role_id: string | null;
  council_id: string | null;
  lambda_id: string | null;
  config: Record<string, Json>;
  position: Point | null;
}

export interface Edge {
  id: string;
  source_step_id: string;
  target_step_id: string;
  condition: Condition;
}

export interface PipelineDocument {
  format?: number;
  name: string;
  description: string;
  steps: Step[];
  edges: Edge[];
}

export type PipelineState = "empty" | "invalid" | "unsaved" | "saved";

export interface Pipeline extends PipelineDocument {
  id: string;
  revision: number;
  version: number | null;
  saved_revision: number | null;
  state: PipelineState;
  updated_at: string;
}

export interface PipelineRow extends Omit<Pipeline, "steps" | "edges" | "saved_revision"> {
  step_count: number;
}

export interface Version {
  number: number;
  note: string;
  author: string | null;
  created_at: string;
  revision: number;
}

/** `config` replaces the whole object; `config.KEY` sets one key, and null removes it. */
export type StepChanges = Partial<Omit<Step, "id">> & { [key: `config.${string}`]: Json };
export type EdgeChanges = Partial<Omit<Edge, "id">>;
export type PipelineChanges = Partial<Pick<PipelineDocument, "name" | "description">>;

/** `before` places a step or an edge ahead of another; null, or an id that is gone, is last. */
export type Op =
  | { op: "add_step"; step: Step; before?: string | null }
  | { op: "update_step"; id: string; changes: StepChanges; before?: string | null }
  | { op: "remove_step"; id: string }
  | { op: "add_edge"; edge: Edge; before?: string | null }
  | { op: "update_edge"; id: string; changes: EdgeChanges; before?: string | null }
  | { op: "remove_edge"; id: string }
  | { op: "update_pipeline"; changes: PipelineChanges };

export interface Violation {
  rule: string;
  number: number | null;
  message: string;
  step_ids: string[];
  edge_ids: string[];
  hint: string;
  cycle: string[] | null;
  remedy: { label: string; ops: Op[] } | null;
}

export interface Verdict {
  valid: boolean;
  violation: Violation | null;
}

export interface SnapshotMessage {
  type: "snapshot";
  revision: number;
  pipeline: Pipeline;
  verdict: Verdict;
  username: string;
  can_edit: boolean;
}

export interface AppliedMessage {
  type: "applied";
  id: string;
  revision: number;
  ops: Op[];
  verdict: Verdict;
  author: string | null;
}

export interface RejectedMessage {
  type: "rejected";
  id: string | null;
  detail: string;
  violation: Violation | null;
  retry?: boolean;
}

export interface PresenceMessage {
  type: "presence";
  peer: string;
  username: string;
  step_ids: string[];
  edge_ids: string[];
}

export type ServerMessage =
  | SnapshotMessage
  | AppliedMessage
  | RejectedMessage
  | PresenceMessage
  | { type: "left"; peer: string }
  | { type: "pong"; revision: number }
  | { type: "saved"; version: number; revision: number }
  | { type: "verdict"; revision: number; verdict: Verdict }
  | { type: "run"; [field: string]: unknown };

export type ClientMessage =
  | { type: "edit"; id: string; ops: Op[] }
  | { type: "presence"; step_ids: string[]; edge_ids: string[] }
  | { type: "snapshot" }
  | { type: "ping" };
