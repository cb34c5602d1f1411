import { flushSync } from "react-dom";
import type { Editor } from "../editor/editor";
import { PANELS } from "../editor/features";
import { INSPECTOR } from "../editor/state";

export const CANVAS_ID = "canvas";
export const BANNERS_ID = "banners";

/** Also ends any selection of text, which would otherwise be what gets copied. */
export function focusCanvas(): void {
  getSelection()?.removeAllRanges();
  document.getElementById(CANVAS_ID)?.focus({ preventScroll: true });
}

/** Brings up the inspector, unless the open panel has its own use for the selection. */
export function showSelection(editor: Editor): void {
  const panel = PANELS.find(({ id }) => id === editor.state.panel);
  if (!panel?.usesSelection?.(editor.state)) editor.openPanel(INSPECTOR);
}

/** Puts the keyboard in the inspector's first field. */
export function inspect(editor: Editor): void {
  flushSync(() => editor.openPanel(INSPECTOR));
  const field = document.querySelector<HTMLElement>(".panel-body :is(input, select):enabled");
  field?.focus();
  if (field instanceof HTMLInputElement) field.select();
}

/** For when a field has gone: anywhere else, the rest of what is typed would be taken for shortcuts. */
export const focusBanners = () => document.getElementById(BANNERS_ID)?.focus();
