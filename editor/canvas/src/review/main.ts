/** The review page: draws each file's diff, and keeps the decision true to the diff on show. */

import { deleteComment, hasUnsavedWords, openEditor, saveAll, showComments } from "./comments";
import { addLineButtons, drawDiff, type Hunk } from "./diff";
import { find, type LineComment, pathOf, readJson, readState } from "./page";

const PAUSE_MS = 10;

const review = find("#review");
const shownCommit = readState().commit;
const drawn = new WeakSet<Element>();

function draw(file: HTMLDetailsElement) {
  if (!file.open || drawn.has(file)) return;
  drawn.add(file);
  for (const target of file.querySelectorAll<HTMLElement>(".diff")) {
    drawDiff(target, pathOf(file), readJson<Hunk[]>("script", target));
    if ("comments" in target.dataset) addLineButtons(target);
  }
  showComments(readState().comments);
}

/** The live parts have been redrawn. Approve must never stand beside a diff that is out of date. */
function follow() {
  const { commit, mayComment, comments } = readState();
  review.classList.toggle("may-comment", mayComment && commit === shownCommit);
  if (commit === shownCommit) return showComments(comments);
  find("[data-live=decision]").inert = true;
  const isWriting = hasUnsavedWords() || document.querySelector("dialog[open]");
  if (isWriting) find("#out-of-date").hidden = false;
  else location.reload();
}

review.addEventListener("click", ({ target }) => {
  const button = (target as Element).closest("button");
  if (button?.dataset.delete) return deleteComment(button);
  const file = button?.closest(".review-file");
  if (!(file && button?.matches("[data-line], [data-comment-on-file]"))) return;
  const side = (button.dataset.side ?? "new") as LineComment["side"];
  openEditor({ path: pathOf(file), side, line: Number(button.dataset.line) || null });
});

// A comment that is still being written belongs to the decision, so it is saved first.
document.addEventListener(
  "submit",
  async (event) => {
    const form = event.target as HTMLFormElement;
    if (form.matches(".comment-editor") || !hasUnsavedWords()) return;
    event.preventDefault();
    event.stopPropagation();
    const button = event.submitter;
    if (!(await saveAll())) return;
    // Saving redraws the live parts, which may have replaced the button.
    const pressed = button?.isConnected ? button : document.getElementById(button?.id ?? "");
    if (pressed?.getAttribute("formaction") === button?.getAttribute("formaction"))
      pressed?.click();
  },
  { capture: true },
);

addEventListener("beforeunload", (event) => hasUnsavedWords() && event.preventDefault());

new MutationObserver(follow).observe(find("[data-live=decision]"), { childList: true });
follow();

// Files in view are drawn at once. The rest follow one by one, so that a search of the page finds
// every line and the page answers meanwhile.
const files = review.querySelectorAll<HTMLDetailsElement>(".review-file");
const inView = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) draw(target as HTMLDetailsElement);
  }
});
const commented = new Set(readState().comments.map(({ path }) => path));
for (const file of files) {
  file.open ||= commented.has(pathOf(file));
  inView.observe(file);
  if (!file.open) file.addEventListener("toggle", () => draw(file));
}
for (const file of files) {
  draw(file);
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
}
