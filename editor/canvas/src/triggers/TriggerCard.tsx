import { CalendarClock, Ellipsis, Pencil, Power, RefreshCw, Trash2, Webhook } from "lucide-react";
import type { MouseEvent } from "react";
import { api, can, errorMessage } from "../api";
import { useEditor } from "../editor/context";
import type { Fields } from "../model/types";
import { StatusBadge } from "../runs/parts";
import { openRun } from "../runs/state";
import { STATUS_MARKS } from "../runs/status";
import { confirm, Menu, type MenuItem, openDialog, TimeAgo, toast } from "../ui";
import { NextRuns } from "./NextRuns";
import { ScheduleDialog } from "./ScheduleDialog";
import { may, type Trigger, titleOf } from "./useTriggers";
import { WebhookAddress } from "./WebhookAddress";
import { WebhookDialog } from "./WebhookDialog";

interface TriggerCardProps {
  /** Of the pipeline's triggers. */
  path: string;
  trigger: Trigger;
  fields: Fields | null;
  onChanged(): void;
}

export function TriggerCard(props: TriggerCardProps) {
  const { trigger, fields } = props;
  const isWebhook = trigger.type === "webhook";
  const title = titleOf(trigger);
  const items = menuOf(props);
  return (
    <li className="trigger" aria-label={title}>
      <div className="trigger-heading">
        {isWebhook ? <Webhook size={18} /> : <CalendarClock size={18} />}
        <h3 className="truncate">{title}</h3>
        {!trigger.enabled && <span className="badge">Off</span>}
        {items.length > 0 && (
          <Menu label={`Actions for ${title}`} items={items}>
            <Ellipsis />
          </Menu>
        )}
      </div>
      {isWebhook ? (
        <WebhookAddress trigger={trigger} fields={fields} />
      ) : (
        <>
          <p>
            {trigger.summary} <span className="muted">({trigger.time_zone})</span>
          </p>
          <NextRuns times={trigger.next_runs} timeZone={trigger.time_zone} />
        </>
      )}
      {trigger.problem && (
        <p className="notice" data-tone="warning">
          {trigger.problem}
        </p>
      )}
      <div className="trigger-last" role="status">
        <LastFiring trigger={trigger} />
      </div>
    </li>
  );
}

function LastFiring({ trigger: { last_fired_at, last_run, last_refusal } }: { trigger: Trigger }) {
  const editor = useEditor();
  if (!last_fired_at) return <span className="muted">It has not fired yet.</span>;
  const when = <TimeAgo at={last_fired_at} />;
  if (last_refusal)
    return (
      <p className="notice" data-tone="fail">
        <strong>Refused {when}.</strong> {last_refusal}
      </p>
    );
  if (!last_run) return <span>Started a run {when}, which has since been removed.</span>;

  function open(event: MouseEvent) {
    if (!last_run || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    openRun(editor, last_run.id);
  }

  return (
    <>
      <span>
        Started{" "}
        <a href={`?run=${last_run.id}`} onClick={open}>
          run {last_run.number}
        </a>{" "}
        {when}
      </span>
      <StatusBadge mark={STATUS_MARKS[last_run.status]} />
    </>
  );
}

function menuOf({ path, trigger, fields, onChanged }: TriggerCardProps): MenuItem[] {
  const own = `${path}/${trigger.id}`;
  const isWebhook = trigger.type === "webhook";
  const doing = (change: () => Promise<unknown>) => () =>
    void change().then(onChanged, (error) => toast(errorMessage(error), { tone: "fail" }));

  const edit = () =>
    openDialog((onClose) =>
      isWebhook ? (
        <WebhookDialog {...{ path: own, trigger, onClose }} />
      ) : (
        <ScheduleDialog {...{ path, trigger, fields, onClose }} />
      ),
    );

  const toggle = () => api.patch(own, { enabled: !trigger.enabled });

  async function replaceUrl() {
    const message = "The present URL stops working at once. Give the new one to whatever calls it.";
    const question = { title: "Replace the URL?", message, confirmLabel: "Replace", danger: true };
    if (await confirm(question)) await api.post(`${own}/replace-url`);
  }

  async function remove() {
    const message = `${isWebhook ? "Its URL stops working for good. " : ""}The runs that it started stay.`;
    const title = `Delete this ${trigger.type}?`;
    if (await confirm({ title, message, confirmLabel: "Delete", danger: true }))
      await api.delete(own);
  }

  const items: MenuItem[] = [];
  if (may("change")) {
    items.push({ label: "Edit…", icon: Pencil, onSelect: doing(edit) });
    items.push({
      label: trigger.enabled ? "Turn off" : "Turn on",
      icon: Power,
      onSelect: doing(toggle),
    });
    if (isWebhook)
      items.push({ label: "Replace the URL…", icon: RefreshCw, onSelect: doing(replaceUrl) });
  }
  if (can("triggers.delete_trigger"))
    items.push({ label: "Delete…", icon: Trash2, danger: true, onSelect: doing(remove) });
  return items;
}
