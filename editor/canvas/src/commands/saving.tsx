import { ApiError, api } from "../api";
import type { Editor } from "../editor/editor";
import { documentOf } from "../model/draft";
import type { Version } from "../model/types";
import { download, Field, FormDialog, openDialog, toast } from "../ui";

let saving: Promise<void> | null = null;

/** Saves what is on screen as a version, or throws the reason why not. A double click saves once. */
export function save(editor: Editor, note = ""): Promise<void> {
  saving ??= saveVersion(editor, note).finally(() => {
    saving = null;
  });
  return saving;
}

async function saveVersion(editor: Editor, note: string): Promise<void> {
  // A field that is stored on leaving it belongs in this version.
  if (editor.state.typing.size) (document.activeElement as HTMLElement | null)?.blur();
  editor.clearNotices();
  await editor.stored();
  const { revision, savedRevision, version } = editor.state;
  if (revision === savedRevision && !note) {
    toast(`Nothing has changed since version ${version}.`);
    return;
  }
  try {
    const saved = await api.post<Version>(`pipelines/${editor.pipelineId}/versions`, {
      note,
      revision,
    });
    editor.session.receive({ type: "saved", version: saved.number, revision: saved.revision });
    toast(`Saved as version ${saved.number}.`, { tone: "pass" });
  } catch (error) {
    if (error instanceof ApiError && error.body.violation) goToViolation(editor);
    throw error;
  }
}

export function saveWithNote(editor: Editor): Promise<void> {
  return openDialog((close) => (
    <FormDialog
      title="Save a version"
      submitLabel="Save"
      onClose={close}
      onSubmit={(form) => save(editor, String(form.get("note")).trim())}
    >
      <Field label="Note" hint="What changed, for whoever reads the history.">
        <input className="input" name="note" autoComplete="off" />
      </Field>
    </FormDialog>
  ));
}

export function goToViolation(editor: Editor): void {
  const violation = editor.state.verdict?.violation;
  if (!violation) return;
  if (violation.step_ids.length) editor.focus(violation.step_ids);
  else if (violation.edge_ids.length) editor.focus([], violation.edge_ids);
  else editor.camera?.fit();
}

export function downloadJson(value: unknown, title: string): void {
  download(
    new Blob([`${JSON.stringify(value, null, 2)}\n`], { type: "application/json" }),
    title,
    "json",
  );
}

/** The draft as it is on screen, unstored edits included. It needs no server. */
export function downloadCopy({ state: { draft } }: Editor): void {
  downloadJson(documentOf(draft), draft.name);
}
