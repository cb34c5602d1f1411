/** Runs and their questions, under the server's own names. */

import type { Schema } from "../api/schema";

export type RunSummary = Schema<"RunSummary">;
export type Run = Schema<"Run">;
export type RunStatus = Run["status"];
export type StepRun = Schema<"StepRun">;
export type WaitingFor = StepRun["waiting_for"];
export type Answer = Schema<"AgentAnswer">;
export type Question = Schema<"Question">;
export type RunFile = Schema<"RunFile">;
