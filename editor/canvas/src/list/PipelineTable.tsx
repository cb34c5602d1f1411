import {
  ArrowDown,
  ArrowUp,
  Copy,
  Download,
  Ellipsis,
  Package,
  Pencil,
  Tag,
  Trash2,
} from "lucide-react";
import { can } from "../api";
import { pipelinePath } from "../api/pipelines";
import type { PipelineRow } from "../model/types";
import { exportBundle } from "../panels/files/exportBundle";
import { StatusBadge } from "../runs/parts";
import { STATUS_MARKS } from "../runs/status";
import { Menu, TimeAgo } from "../ui";
import { duplicate, editTags, exportYaml, rename, trash } from "./actions";
import { following } from "./parts";
import { STATES, stateInWords } from "./states";
import { type ChangeFilters, FIRST_ORDERINGS, type Filters, sortKeyOf, tagsOf } from "./useFilters";

const ACTIONS = [
  { label: "Rename", icon: Pencil, needs: "change", run: rename },
  { label: "Edit tags", icon: Tag, needs: "change", run: editTags },
  { label: "Duplicate", icon: Copy, needs: "add", run: duplicate },
  { label: "Export as YAML", icon: Download, run: exportYaml },
  { label: "Export as a bundle", icon: Package, run: exportBundle },
  {
    label: "Move to trash",
    icon: Trash2,
    needs: "delete",
    run: trash,
    danger: true,
    separated: true,
  },
].filter(({ needs }) => !needs || can(`pipelines.${needs}_pipeline`));

interface ListProps {
  filters: Filters;
  onFilter: ChangeFilters;
  reload: () => void;
}

export function PipelineTable({ rows, ...list }: ListProps & { rows: PipelineRow[] }) {
  return (
    <table className="table pipelines">
      <thead>
        <tr>
          <SortingHeader by="name" label="Name" {...list} />
          <th scope="col" data-column="state">
            Status
          </th>
          <SortingHeader by="step_count" label="Steps" {...list} />
          <SortingHeader by="last_run" label="Last run" {...list} />
          <SortingHeader by="updated_at" label="Last change" {...list} />
          <th scope="col" className="table-actions">
            <span className="visually-hidden">Actions</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <Row key={row.id} row={row} {...list} />
        ))}
      </tbody>
    </table>
  );
}

interface SortingHeaderProps extends ListProps {
  by: keyof typeof FIRST_ORDERINGS;
  label: string;
}

function SortingHeader({ by, label, filters, onFilter }: SortingHeaderProps) {
  const isSorted = sortKeyOf(filters.ordering) === by;
  const descends = (isSorted ? filters.ordering : FIRST_ORDERINGS[by]) !== by;
  const direction = descends ? "descending" : "ascending";
  const reversed = descends ? by : `-${by}`;
  return (
    <th scope="col" data-column={by} aria-sort={isSorted ? direction : undefined}>
      <button
        type="button"
        onClick={() => onFilter({ ordering: isSorted ? reversed : FIRST_ORDERINGS[by] })}
      >
        {label}
        {descends ? <ArrowDown size={13} /> : <ArrowUp size={13} />}
      </button>
    </th>
  );
}

function Row({ row, filters, onFilter, reload }: ListProps & { row: PipelineRow }) {
  const state = STATES[row.state];
  const items = ACTIONS.map((action) => ({
    ...action,
    onSelect: () => following(reload)(action.run(row, reload)),
  }));
  return (
    <tr>
      <th scope="row">
        <div className="pipeline-title">
          <a className="pipeline-link pipeline-name truncate" href={pipelinePath(row.id)}>
            {row.name}
          </a>
          {row.tags.map((name) => (
            <button
              key={name}
              type="button"
              className="badge tag"
              aria-label={`Filter by ${name}`}
              onClick={() => onFilter({ tags: [...new Set([...tagsOf(filters), name])].join() })}
            >
              <span className="truncate">{name}</span>
            </button>
          ))}
        </div>
        {row.description && <p className="muted truncate">{row.description}</p>}
      </th>
      <td data-column="state">
        <span className="badge" data-tone={state.tone} title={state.meaning}>
          <state.icon />
          <span className="truncate">{stateInWords(row)}</span>
        </span>
      </td>
      <td data-column="step_count">{row.step_count.toLocaleString("en")}</td>
      <td data-column="last_run">
        {row.last_run ? (
          <a className="last-run" href={`${pipelinePath(row.id)}?run=${row.last_run.id}`}>
            <StatusBadge mark={STATUS_MARKS[row.last_run.status]} />
            <TimeAgo at={row.last_run.created_at} />
          </a>
        ) : (
          can("runs.view_run") && "Never"
        )}
      </td>
      <td data-column="updated_at">
        <TimeAgo at={row.updated_at} />
      </td>
      <td className="table-actions">
        <Menu label={`Actions for ${row.name}`} items={items}>
          <Ellipsis />
        </Menu>
      </td>
    </tr>
  );
}
