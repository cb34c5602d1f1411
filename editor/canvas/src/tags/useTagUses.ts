import type { DependencyList } from "react";
import { api, type Page, type Schema, useRequest } from "../api";

const MAX_TAGS_OFFERED = 500;

/** The tags that pipelines have, the most used first. They load again when `inputs` change. */
export function useTagUses(inputs: DependencyList): Schema<"TagUse">[] {
  const query = { page_size: MAX_TAGS_OFFERED };
  const { data } = useRequest(
    (signal) => api.get<Page<Schema<"TagUse">>>("tags", { query, signal }),
    inputs,
  );
  return data?.results ?? [];
}
