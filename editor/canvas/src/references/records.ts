import { useEffect } from "react";
import { create } from "zustand";
import { api, can, errorMessage } from "../api";
import type { ReferenceKind } from "../model/types";

export interface Reference {
  id: string;
  name: string;
  agent_type?: string;
  config?: { command?: string[]; model?: string; base_url?: string; api_key_env?: string };
  takes_tasks?: boolean;
  assigned_agent_id?: string | null;
  instructions?: string;
  leader_role_id?: string;
  member_role_ids?: string[];
  strategy?: string;
  interpreter?: string;
  body?: string;
}

interface Catalogue {
  /** By id; undefined until loaded, so that nothing is called missing too early. */
  records?: ReadonlyMap<string, Reference>;
  error?: string;
}

const NOT_LOADED: Catalogue = {};
const useCatalogues = create<Partial<Record<ReferenceKind, Catalogue>>>(() => ({}));
const loading = new Map<ReferenceKind, Promise<void>>();

/** Fetches the records of a kind again; callers at the same moment share one request. */
export function refresh(kind: ReferenceKind): Promise<void> {
  const request = loading.get(kind) ?? load(kind).finally(() => loading.delete(kind));
  loading.set(kind, request);
  return request;
}

async function load(kind: ReferenceKind) {
  try {
    const rows = await api.all<Reference>(`${kind}s`);
    useCatalogues.setState({ [kind]: { records: new Map(rows.map((row) => [row.id, row])) } });
  } catch (error) {
    useCatalogues.setState((all) => ({ [kind]: { ...all[kind], error: errorMessage(error) } }));
  }
}

export function useReferences(kind: ReferenceKind): Catalogue {
  useEffect(() => void refresh(kind), [kind]);
  return useCatalogues((all) => all[kind] ?? NOT_LOADED);
}

export async function createReference(kind: ReferenceKind, fields: object): Promise<Reference> {
  return remember(kind, await api.post<Reference>(`${kind}s`, fields));
}

/** Sends only what differs from `record`, so that a colleague's change to another field stands. */
export async function changeReference(kind: ReferenceKind, record: Reference, fields: object) {
  const changes = Object.entries(fields).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(record[key as keyof Reference]),
  );
  const path = `${kind}s/${record.id}`;
  await remember(kind, await api.patch<Reference>(path, Object.fromEntries(changes)));
}

async function remember(kind: ReferenceKind, record: Reference): Promise<Reference> {
  // A list that is on its way was read before this record was stored.
  await loading.get(kind);
  useCatalogues.setState((all) => ({
    [kind]: { records: new Map(all[kind]?.records).set(record.id, record) },
  }));
  return record;
}

export const canEditCommands = () => can("agents.edit_commands");

export function canChange(kind: ReferenceKind, { agent_type }: Reference): boolean {
  const runsCommands = kind === "lambda" || (kind === "agent" && agent_type !== "human");
  return can(`agents.change_${kind}`) && (!runsCommands || canEditCommands());
}

export function canCreate(kind: ReferenceKind): boolean {
  return kind === "lambda" ? canEditCommands() : can(`agents.add_${kind}`);
}
