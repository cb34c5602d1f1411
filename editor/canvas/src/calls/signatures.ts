/** The names, versions and inputs of called pipelines. Only those on screen are asked for. */

import { useEffect } from "react";
import { create } from "zustand";
import { ApiError, api, type Schema } from "../api";
import { useEditor } from "../editor/context";
import type { Fields } from "../model/types";
import { notePipeline } from "../references/records";
import type { Call } from "./call";

export type Signature = Omit<Schema<"Signature">, "inputs"> & { inputs: Fields | null };

/** Null for a pipeline that does not exist. */
const useSignatures = create<Record<string, Signature | null>>(() => ({}));
const useRefreshCount = create(() => 0);
const asked = new Set<string>();

const keyOf = ({ pipeline, version }: Call) => `${pipeline} ${version}`;

export const fetchSignature = ({ pipeline = "", version }: Call) =>
  api.get<Signature>(`pipelines/${encodeURIComponent(pipeline)}/signature`, { query: { version } });

function load(call: Call): void {
  const key = keyOf(call);
  if (asked.has(key)) return;
  asked.add(key);
  fetchSignature(call).then(
    (signature) => {
      useSignatures.setState({ [key]: signature });
      notePipeline(call.pipeline ?? "", signature.name);
    },
    (error) => {
      if (error instanceof ApiError && error.status === 404)
        useSignatures.setState({ [key]: null });
      else asked.delete(key);
    },
  );
}

/** Undefined until the server has answered. */
export function useSignature({ pipeline, version }: Call): Signature | null | undefined {
  const refreshCount = useRefreshCount();
  // biome-ignore lint/correctness/useExhaustiveDependencies: the count is what asks again
  useEffect(
    () => void (pipeline && load({ pipeline, version })),
    [pipeline, version, refreshCount],
  );
  return useSignatures((all) => all[keyOf({ pipeline, version })]);
}

/** The latest version's number, if the call does not use it. */
export function newerVersion({ version = 0 }: Call, signature?: Signature | null) {
  const latest = signature?.latest_version ?? 0;
  return latest > version ? latest : null;
}

function refresh(): void {
  asked.clear();
  useRefreshCount.setState((count) => count + 1);
}

/** The server sends a verdict whenever a called pipeline is saved, deleted or restored. */
export function useFreshSignatures(): void {
  const editor = useEditor();
  useEffect(() => editor.onMessage(({ type }) => type === "verdict" && refresh()), [editor]);
  useEffect(() => {
    window.addEventListener("focus", refresh);
    return () => window.removeEventListener("focus", refresh);
  }, []);
}
