// A link to a folded part of the page unfolds it.
for (const link of document.querySelectorAll("a[data-unfolds]")) {
  const unfold = () => {
    document.querySelector(link.hash).open = true;
  };
  link.addEventListener("click", unfold);
  if (location.hash === link.hash) unfold();
}

// "Task … is now Ready" stops being true as the page redraws. Removing it would move the buttons.
const status = document.querySelector('[data-live="status"]');
const message = document.querySelector(".messagelist .names-status");
if (status && message) {
  const observer = new MutationObserver(checkMessage);
  function checkMessage() {
    if (message.textContent.endsWith(`${status.querySelector(".badge").textContent}.`)) return;
    message.append(" It has moved on since.");
    message.classList.replace("success", "info");
    observer.disconnect();
  }
  observer.observe(status, { childList: true });
  checkMessage();
}
