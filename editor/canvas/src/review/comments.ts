/** Comments under their lines, and the editors in which they are written. */

import { copyTemplate, find, type LineComment, pathOf, readState, send } from "./page";

type Place = Pick<LineComment, "path" | "side" | "line">;

const { commit } = readState();
const files = new Map(
  [...document.querySelectorAll(".review-file")].map((file) => [pathOf(file), file]),
);
/** Each open editor, with what saves it if it has been changed. */
const editors = new Map<HTMLFormElement, { isChanged(): boolean; save(): Promise<boolean> }>();

/** What is pressed to comment there. A file that is folded has not drawn its lines yet. */
function buttonAt({ path, side, line }: Place) {
  const selector = line ? `[data-side="${side}"][data-line="${line}"]` : "[data-comment-on-file]";
  return files.get(path)?.querySelector<HTMLElement>(selector);
}

function threadAt(place: Place): Element | undefined {
  const button = buttonAt(place);
  const row = button?.closest("tr");
  if (!row) return button?.previousElementSibling ?? undefined;
  if (!row.nextElementSibling?.matches(".thread-row")) {
    const added = Object.assign(document.createElement("tr"), { className: "thread-row" });
    added.insertCell();
    added.insertCell().className = "thread";
    row.after(added);
  }
  return row.nextElementSibling?.lastElementChild ?? undefined;
}

function show(comment: LineComment) {
  let card = document.getElementById(`comment-${comment.id}`);
  if (!card) {
    card = copyTemplate("#comment-template");
    card.id = `comment-${comment.id}`;
    threadAt(comment)?.append(card);
  }
  find("strong", card).textContent = comment.author;
  find(".prose", card).textContent = comment.text;
  find("[data-delete]", card).dataset.delete = String(comment.id);
  find("[data-edit]", card).onclick = () => openEditor(comment, comment);
}

/** Makes the page's cards those that the server last gave. Open editors stay as they are. */
export function showComments(comments: LineComment[]) {
  const ids = new Set(comments.map(({ id }) => `comment-${id}`));
  for (const card of document.querySelectorAll(".comment[id]")) {
    if (!ids.has(card.id)) card.remove();
  }
  comments.forEach(show);
}

export function openEditor(place: Place, existing?: LineComment) {
  const thread = threadAt(place);
  const already = !existing && thread?.querySelector<HTMLElement>(".is-new textarea");
  if (already) return already.focus();
  const form = copyTemplate<HTMLFormElement>("#editor-template");
  const field = find<HTMLTextAreaElement>("textarea", form);
  const card = existing && find(`#comment-${existing.id}`);
  const isChanged = () => field.value.trim() !== (existing?.text ?? "");
  let saving: Promise<boolean> | undefined;

  function close() {
    if (form.contains(document.activeElement)) buttonAt(place)?.focus();
    editors.delete(form);
    form.remove();
    if (card) card.hidden = false;
  }

  async function store() {
    const text = field.value;
    try {
      show(
        await (existing
          ? send<LineComment>("PATCH", existing.id, { text })
          : send<LineComment>("POST", null, { ...place, commit, text })),
      );
      close();
      return true;
    } catch (error) {
      find("[role=alert]", form).textContent = (error as Error).message;
      field.focus();
      return false;
    } finally {
      saving = undefined;
    }
  }

  /** A second press while the first is on its way must not make a second comment. */
  function save() {
    saving ??= store();
    return saving;
  }

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    save();
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
    if (event.key === "Escape" && !isChanged()) close();
  });
  find("[data-cancel]", form).onclick = close;
  field.value = existing?.text ?? "";
  field.ariaLabel = place.line ? `Comment on line ${place.line}` : "Comment on this file";
  form.classList.toggle("is-new", !existing);
  editors.set(form, { isChanged, save });
  if (card) {
    card.hidden = true;
    card.after(form);
  } else {
    thread?.append(form);
  }
  field.focus();
}

export async function deleteComment(button: HTMLElement) {
  const id = Number(button.dataset.delete);
  try {
    await send("DELETE", id);
  } catch (error) {
    const problem = Object.assign(document.createElement("span"), {
      className: "field-error",
      role: "alert",
      textContent: (error as Error).message,
    });
    button.parentElement?.querySelector("[role=alert]")?.remove();
    return button.after(problem);
  }
  const opener =
    button.closest("tr")?.previousElementSibling ?? button.closest(".file-comments") ?? undefined;
  opener?.querySelector<HTMLElement>("[data-line], [data-comment-on-file]")?.focus();
  document.getElementById(`comment-${id}`)?.remove();
}

const changedEditors = () => [...editors.values()].filter((editor) => editor.isChanged());

export const hasUnsavedWords = () => changedEditors().length > 0;

export async function saveAll(): Promise<boolean> {
  const results = await Promise.all(changedEditors().map((editor) => editor.save()));
  return results.every(Boolean);
}
