import { errorMessage } from "../api";
import { readDocument } from "../api/pipelines";
import { namingSelection } from "../editor/actions";
import type { Editor } from "../editor/editor";
import { isEditable } from "../editor/state";
import type { Fragment } from "../model/copies";
import { removeNotes, removeWithReturns } from "../model/recipes";
import { withRegions } from "../model/regions";
import { toast } from "../ui";
import { insertFragment, selectedFragment } from "./inserting";
import { inDialog, isTyping } from "./keys";

/** What this tab last copied needs no reading by the server, so it can be pasted offline. */
let lastCopy: { text: string; fragment: Fragment } | undefined;

/** The text is a pipeline document, so it can also be pasted into a file. */
export async function copy(editor: Editor): Promise<void> {
  const fragment = selectedFragment(editor);
  const { format, name } = editor.state.shown;
  const text = JSON.stringify({ format, name, ...fragment }, null, 2);
  lastCopy = { text, fragment };
  await writeText(text);
  editor.announce(`Copied ${namingSelection(editor)}`);
}

export async function cut(editor: Editor): Promise<void> {
  const steps = withRegions(editor.state.draft, editor.state.selection.steps);
  const { notes } = editor.state.selection;
  await copy(editor);
  editor.edit(`cut ${namingSelection(editor)}`, [
    ...removeWithReturns(editor.state.draft, steps, new Set()),
    ...removeNotes(notes),
  ]);
}

export async function paste(editor: Editor, text: string): Promise<void> {
  if (!text.trim()) throw new Error("The clipboard holds no text.");
  const centre = editor.camera?.pointer();
  const own = text.replaceAll("\r\n", "\n") === lastCopy?.text ? lastCopy.fragment : null;
  await insertFragment(editor, "paste", own ?? (await readPasted(new Blob([text]))), centre);
}

export function handlePaste(event: ClipboardEvent, editor: Editor): void {
  if (isTyping(event) || inDialog() || !isEditable(editor.state)) return;
  if (event.defaultPrevented || !event.clipboardData) return;
  event.preventDefault();
  const [file] = event.clipboardData.files;
  const text = event.clipboardData.getData("text/plain");
  const pasting = file
    ? readPasted(file).then((document) => insertFragment(editor, "paste", document))
    : paste(editor, text);
  pasting.catch((error) => editor.refuse("paste", errorMessage(error)));
}

/** Says what was left out of a Mermaid chart. */
async function readPasted(file: Blob) {
  const document = await readDocument(file);
  if (document.warnings) toast(document.warnings.join("\n"), { tone: "warning" });
  return document;
}

async function writeText(text: string): Promise<void> {
  // The old way works over plain HTTP and asks for no permission, but Safari ignores it here.
  let written = false;
  const write = (event: ClipboardEvent) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
    written = true;
  };
  document.addEventListener("copy", write);
  document.execCommand("copy");
  document.removeEventListener("copy", write);
  if (!written) await navigator.clipboard.writeText(text);
}
