import { Copy, Download, Ellipsis, Pencil, Trash2, Workflow } from "lucide-react";
import { can } from "../api";
import { pipelinePath } from "../api/pipelines";
import type { PipelineRow } from "../model/types";
import { Menu, TimeAgo } from "../ui";
import { duplicate, exportYaml, remove, rename } from "./actions";
import { STATES } from "./states";

const ACTIONS = [
  { label: "Rename", icon: Pencil, needs: "change", run: rename },
  { label: "Duplicate", icon: Copy, needs: "add", run: duplicate },
  { label: "Export as YAML", icon: Download, run: exportYaml },
  { label: "Delete", icon: Trash2, needs: "delete", run: remove, danger: true, separated: true },
].filter(({ needs }) => !needs || can(`pipelines.${needs}_pipeline`));

type Follow = (action: Promise<void>) => void;

export function PipelineTable({ rows, follow }: { rows: PipelineRow[]; follow: Follow }) {
  return (
    <table className="table pipelines">
      <thead>
        <tr>
          <th scope="col">Name</th>
          <th scope="col" className="pipeline-state">
            State
          </th>
          <th scope="col" className="pipeline-figure">
            Steps
          </th>
          <th scope="col" className="pipeline-figure">
            Version
          </th>
          <th scope="col" className="pipeline-edited">
            Edited
          </th>
          <th scope="col" className="table-actions">
            <span className="visually-hidden">Actions</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <Row key={row.id} row={row} follow={follow} />
        ))}
      </tbody>
    </table>
  );
}

function Row({ row, follow }: { row: PipelineRow; follow: Follow }) {
  const state = STATES[row.state];
  const items = ACTIONS.map((action) => ({ ...action, onSelect: () => follow(action.run(row)) }));
  return (
    <tr>
      <th scope="row">
        <a className="pipeline-link" href={pipelinePath(row.id)}>
          <span className="pipeline-icon">
            <Workflow size={18} />
          </span>
          <span className="pipeline-name truncate">{row.name}</span>
          {row.description && <span className="muted truncate">{row.description}</span>}
        </a>
      </th>
      <td>
        <span className="badge" data-tone={state.tone} title={state.meaning}>
          <state.icon />
          {state.label}
        </span>
      </td>
      <td className="pipeline-figure">{row.step_count.toLocaleString("en")}</td>
      <td className="pipeline-figure">{row.version ? `v${row.version}` : "–"}</td>
      <td className="pipeline-edited">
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
