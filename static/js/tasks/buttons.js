// Shows a button's question in a dialog. Without this script it is a page of its own.

const sent = new WeakSet();

document.addEventListener("submit", (event) => {
  const { target: form, submitter: button } = event;
  if (!form.matches("#transition-form, .asking")) return;
  // The server refuses a second click anyway, but its answer would replace the first one's.
  if (sent.has(form)) return event.preventDefault();
  sent.add(form);
  if (button?.ariaHasPopup === "dialog") {
    event.preventDefault();
    ask(form, button).finally(() => sent.delete(form));
  } else {
    setTimeout(() => sent.delete(form), 3000);
  }
});

async function ask(form, button) {
  const body = new FormData(form, button);
  const response = await fetch(button.formAction, {
    method: "POST",
    body,
    redirect: "manual",
  }).catch(() => null);
  // Sent back, because the task has moved on or the session is over. Loading says which.
  if (response?.type === "opaqueredirect") return location.reload();
  const page = new DOMParser().parseFromString(
    response?.ok ? await response.text() : "",
    "text/html",
  );
  const question = page.getElementById("question");
  if (question) return openDialog(question);
  // Let the browser show what is wrong, as it would without this script.
  button.removeAttribute("aria-haspopup");
  sent.delete(form);
  form.requestSubmit(button);
}

function openDialog(question) {
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const dialog = make("dialog", { className: "dialog", ariaLabel: question.dataset.title });
  const heading = make("h2", { className: "dialog-header", textContent: question.dataset.title });
  question.classList.add("dialog-body");
  question.querySelector("[data-cancel]").addEventListener("click", (event) => {
    event.preventDefault();
    dialog.close();
  });
  dialog.addEventListener("close", () => dialog.remove());
  dialog.append(heading, question);
  document.body.append(dialog);
  dialog.showModal();
}
