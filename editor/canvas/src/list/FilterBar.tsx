import { Search, X } from "lucide-react";
import type { Schema } from "../api";
import { STATES } from "./states";
import { type ChangeFilters, type Filters, tagsOf } from "./useFilters";

interface FilterBarProps {
  filters: Filters;
  tagUses: Schema<"TagUse">[];
  onChange: ChangeFilters;
}

export function FilterBar({ filters, tagUses, onChange }: FilterBarProps) {
  const choices = Object.entries({ "": { label: "All", meaning: undefined }, ...STATES });
  const chosen = tagsOf(filters);
  const offered = tagUses
    .filter(({ name }) => !chosen.includes(name))
    .sort((a, b) => a.name.localeCompare(b.name));
  return (
    <search className="list-filters">
      <label className="list-search">
        <Search size={16} />
        <input
          className="input"
          type="search"
          aria-label="Search pipelines"
          placeholder="Search pipelines"
          value={filters.search}
          onChange={(event) => onChange({ search: event.target.value })}
        />
      </label>
      <div className="tags list-tags">
        {tagUses.length > 0 && (
          <select
            className="input"
            aria-label="Filter by tag"
            value=""
            onChange={(event) => onChange({ tags: [...chosen, event.target.value].join() })}
          >
            <option value="">Filter by tag</option>
            {offered.map(({ name, count }) => (
              <option key={name} value={name}>
                {name} ({count})
              </option>
            ))}
          </select>
        )}
        {chosen.map((name) => (
          <button
            key={name}
            type="button"
            className="badge tag"
            data-tone="accent"
            aria-label={`Stop filtering by ${name}`}
            onClick={() => onChange({ tags: chosen.filter((other) => other !== name).join() })}
          >
            <span className="truncate">{name}</span>
            <X />
          </button>
        ))}
      </div>
      <fieldset className="segmented" aria-label="Status">
        {choices.map(([state, { label, meaning }]) => (
          <button
            key={state}
            type="button"
            title={meaning}
            aria-pressed={filters.state === state}
            onClick={() => onChange({ state })}
          >
            {label}
          </button>
        ))}
      </fieldset>
    </search>
  );
}
