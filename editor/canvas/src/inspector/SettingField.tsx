import type { ComponentType } from "react";
import { useEditor, useEditorState } from "../editor/context";
import type { EditOptions } from "../editor/editor";
import { JoinControl, NeedsControl } from "../forks/controls";
import { JOIN } from "../model/stepTypes";
import type { Step } from "../model/types";
import { fieldOf, type Setting, settingText, settingValue } from "../settings/settings";
import { Cases } from "./controls/Cases";
import { ReturnedFields } from "./controls/Fields";
import { JsonControl, Pairs } from "./controls/Json";
import { Outcomes } from "./controls/Outcomes";
import { ReviseControl } from "./controls/Revise";
import type { ControlProps } from "./controls/rows";
import { TextField } from "./TextField";
import { LongTemplateField, TemplateField } from "./templates/TemplateField";

/** The kinds that take more than one field. */
const CONTROLS: Partial<Record<Setting["kind"], ComponentType<ControlProps>>> = {
  outcomes: Outcomes,
  fields: ReturnedFields,
  revise: ReviseControl,
  cases: Cases,
  pairs: Pairs,
  json: JsonControl,
  join: JoinControl,
};

/** Edits one key of a step's config, and leaves the others to whoever else is editing them. */
export function SettingField({ step, setting }: { step: Step; setting: Setting }) {
  const editor = useEditor();
  const format = useEditorState(({ shown }) => shown.format);
  const { key, label, kind } = setting;
  const value = Object.hasOwn(step.config, key) ? step.config[key] : null;
  const isTemplate = setting.is_template && format >= 2;

  function onChange(changed: unknown, options?: EditOptions) {
    editor.edit(
      `change the ${label.toLowerCase()} of “${step.name}”`,
      [{ op: "update_step", id: step.id, changes: { [`config.${key}`]: changed } }],
      options,
    );
  }

  const Control = step.step_type === JOIN && key === "needs" ? NeedsControl : CONTROLS[kind];
  if (Control) return <Control {...{ step, setting, value, onChange }} />;
  const field = {
    ...fieldOf(setting),
    value: settingText(setting, value),
    onCommit: (text: string, options: EditOptions) =>
      onChange(settingValue(setting, text), options),
  };
  if (isTemplate && kind === "long_text") return <LongTemplateField {...field} />;
  if (isTemplate && kind === "text") return <TemplateField {...field} whole={false} />;
  return <TextField {...field} />;
}
