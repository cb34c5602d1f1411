import { useCallback, useEffect } from "react";
import { create } from "zustand";
import { api, boot, errorMessage, type Schema } from "../api";
import type { RecordId, RecordNamer, ReferenceKind } from "../model/types";
import { withLabels } from "../settings/settings";

export type RecordKind = ReferenceKind | "secret";

/** A record of any kind, with the fields of its own. */
export type Reference = Pick<Schema<"Role">, "id" | "name"> &
  Partial<Schema<"Agent"> & Schema<"Role"> & Schema<"Council"> & Schema<"Lambda">> &
  Partial<Schema<"Connection"> & Schema<"Secret">>;

export const AGENT_TYPES = boot.agentTypes ?? [];

/** The agent type that "Connect a model" makes. */
export const MODEL = "model";

export const agentTypeNamed = (name?: string) => AGENT_TYPES.find((type) => type.name === name);

interface Catalogue {
  /** By id; undefined until loaded, so that nothing is called missing too early. */
  records?: ReadonlyMap<string, Reference>;
  error?: string;
}

const NOT_LOADED: Catalogue = {};
const useCatalogues = create<Partial<Record<RecordKind | "pipeline", Catalogue>>>(() => ({}));
const loading = new Map<RecordKind, Promise<void>>();

/** How many records this tab has stored, for whatever has to look again afterwards. */
export const useSaveCount = create(() => 0);

/** Fetches the records of a kind again; callers at the same moment share one request. */
export function refresh(kind: RecordKind): Promise<void> {
  const request = loading.get(kind) ?? load(kind).finally(() => loading.delete(kind));
  loading.set(kind, request);
  return request;
}

async function load(kind: RecordKind) {
  try {
    const rows = await api.all<Reference>(`${kind}s`);
    useCatalogues.setState({ [kind]: { records: new Map(rows.map((row) => [row.id, row])) } });
  } catch (error) {
    useCatalogues.setState((all) => ({ [kind]: { ...all[kind], error: errorMessage(error) } }));
  }
}

/** The records of a kind, as they were last fetched. */
export const recordsOf = (kind: RecordKind | "pipeline"): ReadonlyMap<string, Reference> =>
  useCatalogues.getState()[kind]?.records ?? new Map();

export function useReferences(kind: RecordKind): Catalogue {
  useEffect(() => void refresh(kind), [kind]);
  return useCatalogues((all) => all[kind] ?? NOT_LOADED);
}

/** The id stands in for a record that is missing, or has not been fetched. */
export const recordName: RecordNamer = (kind, id) => recordsOf(kind).get(id)?.name || id;

/** Pipelines are too many to list, so the names of called ones are noted one by one. */
export function notePipeline(id: string, name: string): void {
  if (recordName("pipeline", id) === name) return;
  const records = new Map(recordsOf("pipeline")).set(id, { id, name });
  useCatalogues.setState({ pipeline: { records } });
}

/** Fetches those of the records that are not known yet, and follows changes to their names. */
export function useRecordNames(wanted: readonly RecordId[]): RecordNamer {
  const all = useCatalogues();
  const unknown = wanted.filter(([kind, id]) => !all[kind]?.records?.has(id));
  // biome-ignore lint/correctness/useExhaustiveDependencies: a missing record is not asked for again
  useEffect(() => {
    for (const [kind] of unknown) void refresh(kind);
  }, [[...new Set(unknown.map(String))].join()]);
  return useCallback((kind, id) => all[kind]?.records?.get(id)?.name || id, [all]);
}

export async function createReference(kind: RecordKind, fields: object): Promise<Reference> {
  return remember(kind, await api.post<Reference>(`${kind}s`, fields).catch(relabel(fields)));
}

/** Sends only what differs from `record`, so that a colleague's change to another field stands. */
export async function changeReference(kind: RecordKind, record: Reference, fields: object) {
  const changes = Object.entries(fields).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(record[key as keyof Reference]),
  );
  const path = `${kind}s/${record.id}`;
  await remember(
    kind,
    await api.patch<Reference>(path, Object.fromEntries(changes)).catch(relabel(fields)),
  );
}

const relabel =
  (fields: { agent_type?: string }) =>
  (error: unknown): never => {
    // A colleague may have taken the id that was chosen for a pasted secret.
    if ("secret_values" in fields) void refresh("secret");
    throw new Error(
      withLabels(errorMessage(error), agentTypeNamed(fields.agent_type)?.settings ?? []),
    );
  };

async function remember(kind: RecordKind, record: Reference): Promise<Reference> {
  // A list that is on its way was read before this record was stored.
  await loading.get(kind);
  useCatalogues.setState((all) => ({
    [kind]: { records: new Map(all[kind]?.records).set(record.id, record) },
  }));
  useSaveCount.setState((count) => count + 1);
  return record;
}
