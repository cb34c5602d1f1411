import { CalendarClock, Webhook } from "lucide-react";
import { useState } from "react";
import { api, errorMessage } from "../api";
import { save } from "../commands/saving";
import { useEditor, useEditorState } from "../editor/context";
import { Failure, isValid } from "../panels/parts";
import { openDialog, toast } from "../ui";
import { ScheduleDialog } from "./ScheduleDialog";
import { TriggerCard } from "./TriggerCard";
import { isDraftSaved, may, useLatestInputs, useTriggers } from "./useTriggers";
import "./triggers.css";

const showError = (error: unknown) => toast(errorMessage(error), { tone: "fail" });

export function TriggersPanel() {
  const { path, triggers, error, refresh } = useTriggers();
  const fields = useLatestInputs();
  const [adding, setAdding] = useState(false);

  async function addWebhook() {
    if (adding) return;
    setAdding(true);
    await api.post(path, { type: "webhook" }).then(refresh, showError);
    setAdding(false);
  }

  if (!triggers || fields === undefined) return <Failure error={error} reload={refresh} />;

  const addSchedule = () =>
    openDialog((onClose) => <ScheduleDialog {...{ path, fields, onClose }} />).then(refresh);

  return (
    <div className="panel-sections">
      <section aria-label="Webhooks and schedules">
        <Failure error={error} reload={refresh} />
        {!triggers.length && (
          <p className="muted">
            No triggers yet. A webhook starts this pipeline when another service posts to it, and a
            schedule at set times.
          </p>
        )}
        <VersionNotice />
        {may("add") && (
          <div className="trigger-adding">
            <button type="button" className="btn" aria-disabled={adding} onClick={addWebhook}>
              <Webhook />
              Add webhook
            </button>
            <button type="button" className="btn" onClick={addSchedule}>
              <CalendarClock />
              Add schedule
            </button>
          </div>
        )}
        <ol className="rows">
          {triggers.map((trigger) => (
            <TriggerCard key={trigger.id} {...{ path, trigger, fields }} onChanged={refresh} />
          ))}
        </ol>
      </section>
    </div>
  );
}

function VersionNotice() {
  const editor = useEditor();
  const version = useEditorState((state) => state.version);
  const isSaved = useEditorState(isDraftSaved);
  const canSave = useEditorState((state) => state.canEdit && isValid(state));
  if (version && isSaved)
    return <p className="muted">Triggers start the latest version, now {version}.</p>;
  return (
    <div className="notice panel-failure" data-tone="warning">
      {version
        ? `Triggers start version ${version}, without the draft’s unsaved changes.`
        : "Triggers start the latest saved version. There is none yet, so they start nothing."}
      {canSave && (
        <button
          type="button"
          className="btn btn-small"
          onClick={() => save(editor).catch(showError)}
        >
          Save as version {(version ?? 0) + 1}
        </button>
      )}
    </div>
  );
}
