import { boot, can } from "../api";
import { agentTypeNamed, type RecordKind, type Reference } from "./records";

/** These hold code, an address or a key, whatever else is in them. */
const TRUSTED_KINDS: RecordKind[] = ["lambda", "connection", "secret"];

export const canEditCommands = () => can("agents.edit_commands");

/** Whether the user may decide which agents take tasks. */
export const canStaffTasks = () => can("tasks.transition_task") || canEditCommands();

export function canChange(kind: RecordKind, record?: Reference): boolean {
  const needsTrust =
    TRUSTED_KINDS.includes(kind) ||
    (kind === "agent" && !agentTypeNamed(record?.agent_type)?.is_person);
  return can(`agents.change_${kind}`) && (!needsTrust || canEditCommands());
}

export function canCreate(kind: RecordKind): boolean {
  return can(`agents.add_${kind}`) && (!TRUSTED_KINDS.includes(kind) || canEditCommands());
}

export const canConnectModels = () => canCreate("agent") && canEditCommands();

/** A sentence for someone who lacks a permission: "Ask ada or admin." */
export function whomToAsk(): string {
  const names = new Intl.ListFormat("en", { type: "disjunction" }).format(
    boot.commandEditors ?? [],
  );
  return `Ask ${names || "an administrator"}.`;
}
