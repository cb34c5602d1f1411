import type { Schema } from "./schema";

/** What the server tells the page about its user, in the element `#boot`. */
export interface Boot {
  username: string;
  csrfToken: string;
  pipelineId?: string;
  hasNotes?: boolean;
  permissions: string[];
  isStaff: boolean;
  /** Whom to ask for what needs `agents.edit_commands`. Only for those who lack it. */
  commandEditors?: string[];
  /** As the API lists them. Only the canvas's page has these. */
  stepTypes?: Schema<"StepType">[];
  agentTypes?: Schema<"AgentType">[];
}

const NOBODY: Boot = { username: "", csrfToken: "", permissions: [], isStaff: false };

const written = globalThis.document?.getElementById("boot")?.textContent;

export const boot: Boot = written ? JSON.parse(written) : NOBODY;

/** Decides only what to offer: the server checks every request again. */
export function can(permission: string): boolean {
  return boot.permissions.includes(permission);
}
