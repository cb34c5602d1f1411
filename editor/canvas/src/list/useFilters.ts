import { useEffect, useState } from "react";
import { STATES } from "./states";

export type Filters = {
  search: string;
  state: string;
  /** With commas between them. */
  tags: string;
  /** A key of `FIRST_ORDERINGS`, after a minus if it descends. */
  ordering: string;
  page: number;
};

/** Each way to sort, and the direction that a first click gives. */
export const FIRST_ORDERINGS = {
  name: "name",
  step_count: "-step_count",
  last_run: "-last_run",
  updated_at: "-updated_at",
};

export const UNFILTERED = { search: "", state: "", tags: "" };
const DEFAULTS: Filters = { ...UNFILTERED, ordering: FIRST_ORDERINGS.updated_at, page: 1 };

export const sortKeyOf = (ordering: string) => ordering.replace(/^-/, "");

export const tagsOf = ({ tags }: Filters) => [...new Set(tags.split(",").filter(Boolean))];

/** What the server would refuse is left out, so that an old link still shows the list. */
function fromAddress(): Filters {
  const query = new URLSearchParams(location.search);
  const [state, ordering] = [query.get("state") ?? "", query.get("ordering") ?? ""];
  return {
    search: query.get("search") ?? "",
    state: Object.hasOwn(STATES, state) ? state : "",
    tags: query.get("tags") ?? "",
    ordering: Object.hasOwn(FIRST_ORDERINGS, sortKeyOf(ordering)) ? ordering : DEFAULTS.ordering,
    page: Math.max(1, Number.parseInt(query.get("page") ?? "", 10) || 1),
  };
}

export type ChangeFilters = (changes: Partial<Filters>) => void;

/** The list's filters, kept in the address so that Back from a pipeline returns to them. */
export function useFilters(): [Filters, ChangeFilters] {
  const [filters, setFilters] = useState(fromAddress);

  useEffect(() => {
    const query = new URLSearchParams();
    for (const [key, value] of Object.entries(filters)) {
      if (value !== DEFAULTS[key as keyof Filters]) query.set(key, String(value));
    }
    history.replaceState(null, "", query.size ? `?${query}` : location.pathname);
  }, [filters]);

  return [filters, (changes) => setFilters((old) => ({ ...old, page: 1, ...changes }))];
}
