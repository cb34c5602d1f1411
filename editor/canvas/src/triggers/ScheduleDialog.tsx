import { type ChangeEvent, useState } from "react";
import { api, type Schema, useRequest } from "../api";
import type { Fields } from "../model/types";
import { InputsForm, useInputs } from "../runs/InputsForm";
import { Control, Field, FormDialog } from "../ui";
import { NextRuns } from "./NextRuns";
import { DAYS, fromCron, REPEATS, type Timing, toCron, USUAL, WEEKDAYS } from "./presets";
import type { Trigger } from "./useTriggers";

const PREVIEW_DELAY_MS = 200;

const REPEAT_OPTIONS = Object.entries(REPEATS).map(([value, label]) => ({ value, label }));
const WEEKDAY_OPTIONS = WEEKDAYS.map((label, index) => ({ value: String(index), label }));
const DAY_OPTIONS = DAYS.map((value) => ({ value, label: value === "L" ? "Last" : value }));

const localZone = () => new Intl.DateTimeFormat().resolvedOptions().timeZone;

interface ScheduleDialogProps {
  /** Of the pipeline's triggers. */
  path: string;
  fields: Fields | null;
  /** Without one, the dialog adds a schedule. */
  trigger?: Trigger;
  onClose(): void;
}

export function ScheduleDialog({ path, fields, trigger, onClose }: ScheduleDialogProps) {
  const [timing, setTiming] = useState(trigger ? fromCron(trigger.cron) : USUAL);
  const [zone, setZone] = useState(trigger?.time_zone ?? localZone());
  const [zones] = useState(() => [
    ...new Set(["UTC", zone, ...Intl.supportedValuesOf("timeZone")]),
  ]);
  const inputs = useInputs(fields, trigger?.input);
  const schedule = { cron: toCron(timing), time_zone: zone };
  const { data: preview, error } = useRequest<Schema<"NextRuns">>(
    schedule.cron.trim()
      ? (signal) => api.get(`${path}/next-runs`, { query: schedule, signal })
      : null,
    [schedule.cron, zone],
    PREVIEW_DELAY_MS,
  );

  const save = (form: FormData) =>
    inputs.submit((input) => {
      const body = { ...schedule, input, name: form.get("name") };
      return trigger
        ? api.patch(`${path}/${trigger.id}`, body)
        : api.post(path, { ...body, type: "schedule" });
    });

  return (
    <FormDialog
      title={trigger ? "Edit the schedule" : "Add a schedule"}
      submitLabel={trigger ? "Save" : "Add schedule"}
      onClose={onClose}
      onSubmit={save}
    >
      <TimingFields timing={timing} onChange={setTiming} />
      <Field label="Time zone">
        <Control
          options={zones.map((value) => ({ value, label: value.replaceAll("_", " ") }))}
          value={zone}
          onChange={({ target }: ChangeEvent<HTMLInputElement>) => setZone(target.value)}
        />
      </Field>
      <div className="notice schedule-preview" data-tone={error && "fail"} role="status">
        {error?.replace(/^cron: /, "That is not a schedule: ")}
        {preview && <strong>{preview.summary}</strong>}
        {preview && <NextRuns times={preview.next_runs} timeZone={zone} />}
      </div>
      {fields && <p className="muted">Each run starts with these inputs.</p>}
      <InputsForm inputs={inputs} hint="What each run starts with. It may be empty." />
      <Field label="Name (optional)" hint="Shown on the runs that it starts.">
        <input className="input" name="name" maxLength={100} defaultValue={trigger?.name} />
      </Field>
    </FormDialog>
  );
}

function TimingFields({ timing, onChange }: { timing: Timing; onChange(next: Timing): void }) {
  const { repeat } = timing;
  // A custom schedule starts from the preset that was chosen before it.
  const bind = (key: keyof Timing) => ({
    value: timing[key],
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) =>
      onChange({ ...timing, custom: toCron(timing), [key]: target.value }),
  });
  return (
    <div className="timing-fields">
      <Field label="Repeat">
        <Control options={REPEAT_OPTIONS} {...bind("repeat")} />
      </Field>
      {repeat === "week" && (
        <Field label="On">
          <Control options={WEEKDAY_OPTIONS} {...bind("weekday")} />
        </Field>
      )}
      {repeat === "month" && (
        <Field label="On day">
          <Control options={DAY_OPTIONS} {...bind("day")} />
        </Field>
      )}
      {["day", "weekday", "week", "month"].includes(repeat) && (
        <Field label="At">
          <input className="input" type="time" required {...bind("time")} />
        </Field>
      )}
      {repeat === "custom" && (
        <Field label="Cron" hint="Minute, hour, day, month, weekday.">
          <Control mono required {...bind("custom")} />
        </Field>
      )}
    </div>
  );
}
