// Keeps a page about tasks current. The server only says that something changed.
import { forgetDrawing, isNews, redraw } from "../redraw.js";

// A page that is costly to draw asks for longer rests, with data-rest-ms.
const MIN_REST_MS = Number(document.querySelector("[data-rest-ms]")?.dataset.restMs ?? 500);
const MAX_REST_MS = 15_000;
// The slower the server answers, the less often it is asked.
const REST_PER_MS_OF_WORK = 4;
const LONGEST_RETRY_MS = 15_000;
const ACCESS_LOST = [4401, 4403];

let wanted = false;
let refreshing = false;

/** However often this is called, the page makes one request at a time, and rests after it. */
export async function refresh() {
  wanted = true;
  if (refreshing) return;
  refreshing = true;
  while (wanted && !document.hidden) {
    wanted = false;
    let restMs = MIN_REST_MS;
    try {
      restMs = Math.max(restMs, REST_PER_MS_OF_WORK * (await redraw(redrawList)));
      showTrouble(null);
    } catch {
      showTrouble("Could not refresh this page.");
    }
    await new Promise((resolve) => setTimeout(resolve, Math.min(restMs, MAX_REST_MS)));
  }
  refreshing = false;
}

function redrawList(freshPage) {
  const list = document.getElementById("changelist-form");
  const fresh = freshPage.getElementById("changelist-form");
  if (!list || !fresh) return;
  if (list.querySelector(".action-select:checked, .actions:focus-within")) {
    redrawCells(list, fresh);
  } else if (isNews("list", list, fresh)) {
    list.replaceChildren(...fresh.childNodes);
    const checkboxes = list.querySelectorAll("tr input.action-select");
    if (checkboxes.length) window.Actions(checkboxes);
  }
}

/** Rows must not come or go under someone who is choosing among them, so those gone only fade. */
function redrawCells(list, fresh) {
  forgetDrawing("list");
  for (const checkbox of list.querySelectorAll(".action-select")) {
    const row = checkbox.closest("tr");
    const freshRow = fresh
      .querySelector(`.action-select[value="${checkbox.value}"]`)
      ?.closest("tr");
    row.classList.toggle("out-of-date", !freshRow);
    for (const [index, cell] of [...(freshRow?.cells ?? [])].entries()) {
      if (index > 0) row.cells[index].replaceWith(cell);
    }
  }
}

function showTrouble(text) {
  document.getElementById("live-trouble")?.remove();
  if (!text) return;
  const notice = Object.assign(document.createElement("p"), {
    id: "live-trouble",
    className: "notice",
    role: "status",
    textContent: `${text} What it shows may be out of date.`,
  });
  notice.dataset.tone = "warning";
  document.body.append(notice);
}

function listen(retryMs = 500) {
  const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}/ws/tasks`);
  // The greeting causes a refresh too, for whatever happened before the socket was open.
  socket.onmessage = () => {
    retryMs = 500;
    refresh();
  };
  socket.onclose = ({ code }) => {
    if (ACCESS_LOST.includes(code)) return showTrouble("Your access has changed.");
    if (retryMs > 500) showTrouble("Reconnecting to the server.");
    setTimeout(listen, retryMs, Math.min(2 * retryMs, LONGEST_RETRY_MS));
  };
}

if (document.querySelector("[data-live], #changelist-form")) {
  document.addEventListener("visibilitychange", () => wanted && refresh());
  listen();
}
