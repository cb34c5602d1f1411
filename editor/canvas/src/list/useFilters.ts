import { useEffect, useState } from "react";

export interface Filters {
  search: string;
  state: string;
  page: number;
}

function fromAddress(): Filters {
  const query = new URLSearchParams(location.search);
  return {
    search: query.get("search") ?? "",
    state: query.get("state") ?? "",
    page: Math.max(1, Number.parseInt(query.get("page") ?? "", 10) || 1),
  };
}

/** The list's filters, kept in the address so that Back from a pipeline returns to them. */
export function useFilters(): [Filters, (changes: Partial<Filters>) => void] {
  const [filters, setFilters] = useState(fromAddress);

  useEffect(() => {
    const query = new URLSearchParams();
    if (filters.search) query.set("search", filters.search);
    if (filters.state) query.set("state", filters.state);
    if (filters.page > 1) query.set("page", String(filters.page));
    history.replaceState(null, "", query.size ? `?${query}` : location.pathname);
  }, [filters]);

  return [filters, (changes) => setFilters((old) => ({ ...old, page: 1, ...changes }))];
}
