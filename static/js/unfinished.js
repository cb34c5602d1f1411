// Redraws the page of a run for as long as the page says that the run is unfinished.
import { redraw } from "./redraw.js";

const PAUSE_MS = 1000;

while (document.querySelector("[data-unfinished]")) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  if (document.hidden) continue;
  await redraw().catch(({ cause: status }) => {
    // Signed out, or the run is gone: let the server say which. An outage is waited out.
    if (status < 500) location.reload();
  });
}
