import { useState } from "react";
import { api } from "../api";
import { EXTENSIONS, exportPipeline, pipelinePath } from "../api/pipelines";
import { LATEST_FORMAT } from "../model/draft";
import type { Pipeline, PipelineRow } from "../model/types";
import { TagsField } from "../tags/TagsField";
import { offerUndo } from "../trash/actions";
import { moveToTrash } from "../trash/requests";
import { Dialog, download, Field, FormDialog, openDialog, toast } from "../ui";

const open = ({ id }: Pipeline) => location.assign(pipelinePath(id));

function NamingFields({ name, description }: Partial<PipelineRow>) {
  return (
    <>
      <Field label="Name">
        <input
          className="input"
          name="name"
          defaultValue={name}
          required
          pattern=".*\S.*"
          autoComplete="off"
          onFocus={(event) => event.target.select()}
        />
      </Field>
      <Field label="Description" hint="Optional. Shown in the list, and searched.">
        <textarea className="input" name="description" rows={2} defaultValue={description} />
      </Field>
    </>
  );
}

const readNaming = (form: FormData) => ({
  name: String(form.get("name")).trim(),
  description: String(form.get("description")),
});

export function create(): Promise<void> {
  const submit = async (form: FormData) =>
    open(await api.post("pipelines", { ...readNaming(form), format: LATEST_FORMAT }));
  return openDialog((close) => (
    <FormDialog title="New pipeline" submitLabel="Create" onSubmit={submit} onClose={close}>
      <NamingFields />
      <p className="muted">
        It begins as an empty canvas. You can also <a href="/examples">start from an example</a>.
      </p>
    </FormDialog>
  ));
}

export function rename(row: PipelineRow): Promise<void> {
  async function submit(form: FormData) {
    // Only what was edited is sent, so a colleague's change to the other field stays.
    const changes = Object.entries(readNaming(form)).filter(
      ([field, value]) => value !== row[field as keyof PipelineRow],
    );
    if (changes.length) await api.patch(`pipelines/${row.id}`, Object.fromEntries(changes));
  }
  return openDialog((close) => (
    <FormDialog title="Rename pipeline" submitLabel="Rename" onSubmit={submit} onClose={close}>
      <NamingFields {...row} />
    </FormDialog>
  ));
}

export async function duplicate(row: PipelineRow): Promise<void> {
  const copy = await api.post<Pipeline>(`pipelines/${row.id}/duplicate`);
  toast(`Created “${copy.name}”.`, {
    tone: "pass",
    action: { label: "Open", run: () => open(copy) },
  });
}

export async function exportYaml(row: PipelineRow): Promise<void> {
  download(await exportPipeline(row.id, "yaml"), row.name, EXTENSIONS.yaml);
}

interface TagsDialogProps {
  row: PipelineRow;
  onChange: () => void;
  onClose: () => void;
}

function TagsDialog({ row, onChange, onClose }: TagsDialogProps) {
  const [tags, setTags] = useState(row.tags);
  function show(stored: string[]) {
    setTags(stored);
    onChange();
  }
  return (
    <Dialog title={`Tag “${row.name}”`} onClose={onClose}>
      <TagsField pipelineId={row.id} tags={tags} onChange={show} />
      <div className="dialog-actions">
        <button type="button" className="btn btn-primary" onClick={onClose}>
          Done
        </button>
      </div>
    </Dialog>
  );
}

export function editTags(row: PipelineRow, reload: () => void): Promise<void> {
  return openDialog((close) => <TagsDialog row={row} onChange={reload} onClose={close} />);
}

export async function trash(row: PipelineRow, reload: () => void): Promise<void> {
  const trashed = await moveToTrash(row.id);
  if (trashed) offerUndo(trashed, reload);
}
