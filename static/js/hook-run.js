// Redraws a hook run's page until the run has ended.
const PAUSE_MS = 1000;

async function redraw() {
  const response = await fetch(location.href);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const [shown, fresh] = [document, page].map((root) => root.getElementById("hook-run"));
  // Signed out, or the run was counted on an earlier skip: let the server say which.
  if (!fresh && response.status < 500) location.reload();
  if (fresh && !fresh.isEqualNode(shown)) shown.replaceWith(fresh);
}

while (document.getElementById("hook-run").dataset.status === "running") {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  await redraw().catch(() => {}); // offline for now; the next round tries again
}
