import { api, can, errorMessage } from "../api";
import type { Editor } from "../editor/editor";
import { Dialog, openDialog } from "../ui";
import { noteChange } from "./news";
import { isFinished } from "./status";
import type { Run } from "./types";

export const canCancel = (run: Run) => can("runs.cancel_run") && !isFinished(run);

export function askToCancel(editor: Editor, run: Run): Promise<void> {
  async function cancel() {
    try {
      await api.post(`runs/${run.id}/cancel`);
    } catch (failure) {
      editor.refuse(`cancel run ${run.number}`, errorMessage(failure));
    }
    noteChange(editor, run.id);
  }

  // Not `confirm`, whose way out is a button named Cancel.
  return openDialog((close) => (
    <Dialog title={`Cancel run ${run.number}?`} onClose={close}>
      <p>
        Each step under way is stopped, with every process and run that it started. Finished steps
        are kept.
        {run.parent &&
          ` The run of “${run.parent.pipeline_name}” that called this one is cancelled too.`}
      </p>
      <div className="dialog-actions">
        <button type="button" className="btn" data-autofocus onClick={close}>
          Let it run
        </button>
        <button
          type="button"
          className="btn btn-danger"
          onClick={() => {
            close();
            void cancel();
          }}
        >
          Cancel the run
        </button>
      </div>
    </Dialog>
  ));
}
