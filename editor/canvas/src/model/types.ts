/** What the server sends and takes, under the server's own names. */

import type { Schema } from "../api/schema";

export type StepDeclaration = Schema<"StepType">;
export type ReferenceKind = StepDeclaration["references"][number];
/** A stored record that a step refers to. */
export type RecordId = readonly [kind: ReferenceKind, id: string];
export type RecordNamer = (kind: ReferenceKind | "pipeline", id: string) => string;
export type Point = Schema<"Position">;
export type Step = Schema<"Step">;
export type StepType = Step["step_type"];
export type Edge = Schema<"Edge">;
export type Note = Schema<"Note">;
export type Group = Schema<"Group">;
export type Condition = Edge["condition"];
/** When an edge is taken. */
export type Exit = Pick<Edge, "condition" | "when">;
export type FieldType = "text" | "number" | "boolean" | "list" | "object";
/** A pipeline's `inputs`, or what a step `returns`. The order is the form's. */
export type Fields = Record<string, FieldType | { type: FieldType; optional?: boolean }>;
export type PipelineDocument = Omit<Schema<"Document">, "format" | "inputs"> & {
  format?: number;
  inputs?: Fields | null;
};
export type Pipeline = Omit<Schema<"Draft">, "inputs"> & Pick<PipelineDocument, "inputs">;
export type PipelineState = Pipeline["state"];
export type PipelineRow = Schema<"PipelineSummary">;
export type Version = Schema<"Version">;
export type Remedy = Schema<"Remedy">;
export type Violation = Schema<"Violation">;
export type Verdict = Schema<"Verdict">;

/** A failed step sends the run back to `step`, at most `rounds` times. */
export interface Revise {
  step: string;
  rounds: number;
}

/** One of a switch's. Without `if` it is always true. */
export interface Case {
  outcome: string;
  if?: string;
}

// Ops and the socket's messages are not in the OpenAPI schema: docs/websocket.md has them.

/** `config` replaces the whole object; `config.KEY` sets one key, and null removes it. */
export type StepChanges = Partial<Omit<Step, "id">> & { [key: `config.${string}`]: unknown };
export type EdgeChanges = Partial<Omit<Edge, "id">>;
export type PipelineChanges = Partial<
  Omit<PipelineDocument, "steps" | "edges" | "notes" | "groups">
>;
export type NoteChanges = Partial<Omit<Note, "id">>;
export type GroupChanges = Partial<Omit<Group, "id">>;

/** A step that joins a group leaves any other. A group that an edit leaves empty is removed. */
export type AnnotationOp =
  | { op: "add_note"; note: Note }
  | { op: "update_note"; id: string; changes: NoteChanges }
  | { op: "remove_note"; id: string }
  | { op: "add_group"; group: Group }
  | { op: "update_group"; id: string; changes: GroupChanges }
  | { op: "remove_group"; id: string }
  | { op: "set_group"; step_ids: string[]; group_id: string | null };

/** `before` places a step or an edge ahead of another; null, or an id that is gone, is last. */
export type Op =
  | { op: "add_step"; step: Step; before?: string | null }
  | { op: "update_step"; id: string; changes: StepChanges; before?: string | null }
  | { op: "remove_step"; id: string }
  | { op: "add_edge"; edge: Edge; before?: string | null }
  | { op: "update_edge"; id: string; changes: EdgeChanges; before?: string | null }
  | { op: "remove_edge"; id: string }
  | { op: "update_pipeline"; changes: PipelineChanges }
  | AnnotationOp;

export interface SnapshotMessage {
  type: "snapshot";
  revision: number;
  pipeline: Pipeline;
  verdict: Verdict;
  username: string;
  can_edit: boolean;
}

export type AppliedMessage = Omit<Schema<"Applied">, "ops"> & { ops: Op[] };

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
  | { type: "triggers" }
  | { type: "tags" }
  | { type: "run"; [field: string]: unknown };

export type ClientMessage =
  | { type: "edit"; id: string; ops: Op[] }
  | { type: "presence"; step_ids: string[]; edge_ids: string[] }
  | { type: "snapshot" }
  | { type: "ping" };
