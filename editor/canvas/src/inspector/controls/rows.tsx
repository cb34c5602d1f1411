/** What the controls that show a setting as rows have in common. */

import { type LucideIcon, X } from "lucide-react";
import type { ReactNode } from "react";
import { useEditorState } from "../../editor/context";
import type { EditOptions } from "../../editor/editor";
import { isEditable } from "../../editor/state";
import type { Step } from "../../model/types";
import type { Setting } from "../../settings/settings";
import { Control } from "../../ui";
import { TextField, type TextFieldProps } from "../TextField";

export interface ControlProps {
  step: Step;
  setting: Setting;
  /** Null when it is not set. */
  value: unknown;
  onChange(value: unknown, options?: EditOptions): void;
}

interface GroupProps {
  label: string;
  hint?: string;
  /** Drawn at the end of the label's line. */
  tools?: ReactNode;
  children: ReactNode;
}

export function Group({ label, hint, tools, children }: GroupProps) {
  return (
    <fieldset className="setting-rows">
      <legend className="field-label">{label}</legend>
      {tools && <div className="field-tools">{tools}</div>}
      {children}
      {hint && <p className="field-hint">{hint}</p>}
    </fieldset>
  );
}

export function NameField({ name, onCommit }: { name: string } & Pick<TextFieldProps, "onCommit">) {
  return (
    <TextField
      label={`Name of ${name}`}
      value={name}
      onCommit={(text, options) => {
        if (!text) throw new Error("It needs a name.");
        onCommit(text, options);
      }}
      hideLabel
      whole
      staysOnEnter
    />
  );
}

/** The empty last row. A name that is typed there becomes a row, on Enter or on leaving it. */
export function NewRow({ label, onCommit }: Pick<TextFieldProps, "label" | "onCommit">) {
  if (!useEditorState(isEditable)) return null;
  return (
    <div className="new-row">
      <TextField
        {...{ label, onCommit }}
        placeholder={`${label}…`}
        value=""
        hideLabel
        whole
        staysOnEnter
      />
      <p className="field-hint">Press Enter to add it.</p>
    </div>
  );
}

interface RowButtonProps {
  label: string;
  icon?: LucideIcon;
  disabled?: boolean;
  pressed?: boolean;
  onClick(): void;
}

/** It shows a cross unless it is given another icon. */
export function RowButton({ label, icon: Icon = X, disabled, pressed, onClick }: RowButtonProps) {
  if (!useEditorState(isEditable)) return null;
  return (
    <button
      type="button"
      className="btn btn-ghost btn-small btn-icon"
      aria-label={label}
      aria-disabled={disabled}
      aria-pressed={pressed}
      title={label}
      onClick={disabled ? undefined : onClick}
    >
      <Icon />
    </button>
  );
}

interface PickerProps {
  label: string;
  value: string;
  /** Each a value and what to show for it. */
  options: Iterable<readonly [string, string]>;
  onChange(value: string): void;
}

export function Picker({ label, value, options, onChange }: PickerProps) {
  return (
    <Control
      aria-label={label}
      value={value}
      options={[...options].map(([each, shown]) => ({ value: each, label: shown }))}
      readOnly={!useEditorState(isEditable)}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}
