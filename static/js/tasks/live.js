// Keeps a page current. The server only says that something changed; the page then fetches
// itself and swaps the parts marked data-live, so there is one rendering of everything.

const REST_MS = 500;
const LONGEST_RETRY_MS = 15_000;
const ACCESS_LOST = [4401, 4403];

const lastDrawn = new Map();
let wanted = false;
let refreshing = false;

async function refresh() {
  wanted = true;
  if (refreshing) return;
  refreshing = true;
  while (wanted && !document.hidden) {
    wanted = false;
    await fetchAndRedraw().catch(() => showTrouble("Could not refresh this page."));
    await new Promise((resolve) => setTimeout(resolve, REST_MS));
  }
  refreshing = false;
}

async function fetchAndRedraw() {
  const response = await fetch(location.href, {
    headers: { "X-Refresh": "1" },
    redirect: "manual",
  });
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const focusedId = document.activeElement?.id;
  for (const part of document.querySelectorAll("[data-live]")) {
    redrawPart(part, fresh.querySelector(`[data-live="${part.dataset.live}"]`));
  }
  redrawList(fresh);
  if (focusedId && document.activeElement === document.body) {
    document.getElementById(focusedId)?.focus({ preventScroll: true });
  }
  showTrouble(null);
}

/** Whether `fresh` differs from what `shown` was last drawn from. Tokens differ every time. */
function isNews(key, shown, fresh) {
  const markup = (element) => element.innerHTML.replace(/"csrfmiddlewaretoken" value="\w+"/g, "");
  const before = lastDrawn.get(key) ?? markup(shown);
  lastDrawn.set(key, markup(fresh));
  return before !== lastDrawn.get(key);
}

function redrawPart(part, fresh) {
  if (!fresh || !isNews(part.dataset.live, part, fresh)) return;
  const before = new Map(
    readable(part).map(([key, { open, scrollTop }]) => [key, { open, scrollTop }]),
  );
  part.replaceChildren(...fresh.childNodes);
  for (const [key, element] of readable(part)) Object.assign(element, before.get(key));
}

/** What a reader may have unfolded or scrolled, keyed by its id or else by its place. */
function readable(part) {
  const elements = [...part.querySelectorAll("details, pre, [tabindex]")];
  return elements.map((element, index) => [element.id || index, element]);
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
  lastDrawn.delete("list");
  for (const checkbox of list.querySelectorAll(".action-select")) {
    const row = checkbox.closest("tr");
    const freshRow = fresh.querySelector(`.action-select[value="${checkbox.value}"]`)?.closest("tr");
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
