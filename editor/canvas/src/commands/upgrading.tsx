import { api, type Schema, useRequest } from "../api";
import type { Editor } from "../editor/editor";
import { LATEST_FORMAT } from "../model/draft";
import type { AppliedMessage } from "../model/types";
import { FormDialog, openDialog, toast } from "../ui";

const LABEL = `upgrade to format ${LATEST_FORMAT}`;

const pathOf = ({ pipelineId }: Editor) => `pipelines/${pipelineId}/upgrade`;

/** What would act differently after the upgrade. */
export async function upgradeChanges(editor: Editor, signal: AbortSignal) {
  await editor.stored();
  return (await api.get<Schema<"UpgradeChanges">>(pathOf(editor), { signal })).changes;
}

/** Lists what the upgrade changes and makes it if asked. True if the pipeline has been upgraded. */
export async function offerUpgrade(editor: Editor, reason?: string): Promise<boolean> {
  await openDialog((close) => <UpgradeDialog editor={editor} reason={reason} onClose={close} />);
  return editor.state.draft.format === LATEST_FORMAT;
}

interface UpgradeDialogProps {
  editor: Editor;
  reason?: string;
  onClose(): void;
}

function UpgradeDialog({ editor, reason, onClose }: UpgradeDialogProps) {
  const { data: changes, error } = useRequest((signal) => upgradeChanges(editor, signal), []);

  async function submit() {
    await editor.adopt(LABEL, (edit_id) => api.post<AppliedMessage>(pathOf(editor), { edit_id }));
    toast(`Upgraded the draft to format ${LATEST_FORMAT}.`, { tone: "pass" });
  }

  return (
    <FormDialog
      title={`Upgrade to format ${LATEST_FORMAT}`}
      submitLabel="Upgrade"
      onSubmit={submit}
      onClose={onClose}
    >
      <p>
        {reason && <strong>{reason} </strong>}
        The upgrade brings outcomes, going back to revise, variables in prompts, and new types of
        step.
      </p>
      <div className="upgrade-changes" aria-live="polite">
        {error && (
          <p className="notice" data-tone="fail">
            {error}
          </p>
        )}
        {!changes && !error && <p className="muted">Looking for what will act differently…</p>}
        {changes?.length === 0 && <p>Nothing in this pipeline will act differently.</p>}
        {!!changes?.length && (
          <>
            <h3>What will act differently</h3>
            <ul>
              {changes.map(({ code, message, step_ids }) => (
                <li key={`${code} ${step_ids}`}>{message}</li>
              ))}
            </ul>
          </>
        )}
      </div>
      <p className="muted">Saved versions stay as they are, and Undo takes the upgrade back.</p>
    </FormDialog>
  );
}
