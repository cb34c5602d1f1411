import { api, errorMessage } from "../api";
import { pipelinePath } from "../api/pipelines";
import { counted } from "../model/vocabulary";
import { FormDialog, openDialog, toast } from "../ui";
import { restore, type Trashed, type TrashedContents } from "./requests";

export function offerUndo({ id, name }: Trashed, onRestored: () => void): void {
  const undo = () =>
    restore(id).then(onRestored, (error) => toast(errorMessage(error), { tone: "fail" }));
  toast(`Moved “${name}” to the trash.`, { tone: "pass", action: { label: "Undo", run: undo } });
}

export async function restoreAndOffer({ id, name }: Trashed): Promise<void> {
  await restore(id);
  const open = () => location.assign(pipelinePath(id));
  toast(`Restored “${name}”.`, { tone: "pass", action: { label: "Open", run: open } });
}

export async function deleteForGood({ id }: Trashed): Promise<void> {
  const contents = await api.get<TrashedContents>(`trash/${id}`);
  async function submit() {
    await api.delete(`trash/${id}`);
    toast(`Deleted “${contents.name}” for good.`, { tone: "pass" });
  }
  return openDialog((close) => (
    <FormDialog
      title="Delete for good?"
      submitLabel="Delete for good"
      danger
      onSubmit={submit}
      onClose={close}
    >
      <p>
        This destroys <strong>{contents.name}</strong>, and cannot be undone. With it go:
      </p>
      <ul className="trash-contents">
        <li>its draft of {counted(contents.step_count, "step")}</li>
        {contents.version_count > 0 && <li>{counted(contents.version_count, "saved version")}</li>}
        {contents.run_count > 0 && (
          <li>{counted(contents.run_count, "run")}, with all outputs, answers and files</li>
        )}
        {contents.trigger_count > 0 && (
          <li>{counted(contents.trigger_count, "trigger")} (webhooks and schedules)</li>
        )}
      </ul>
      <p className="muted">The agents, scripts and connections that it uses stay.</p>
    </FormDialog>
  ));
}
