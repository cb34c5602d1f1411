// A live page fetches itself and swaps the parts marked data-live, so there is one rendering of
// everything.

const lastDrawn = new Map();
const holds = new Set();

/** Keeps the page as it is, as under a drag, until the function that it returns is called. */
export function holdRedraws() {
  let release;
  const hold = new Promise((resolve) => {
    release = resolve;
  }).then(() => holds.delete(hold));
  holds.add(hold);
  return release;
}

/**
 * Each of `others` is given the fresh page, to redraw what is not marked. Returns how many
 * milliseconds the server took.
 */
export async function redraw(...others) {
  const start = performance.now();
  const response = await fetch(location.href, {
    headers: { "X-Refresh": "1" },
    redirect: "manual",
  });
  if (!response.ok) throw new Error(response.statusText, { cause: response.status });
  const tookMs = performance.now() - start;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  while (holds.size) await Promise.all(holds);
  const restoreFocus = rememberFocus();
  for (const part of document.querySelectorAll("[data-live]")) {
    redrawPart(part, fresh.querySelector(`[data-live="${part.dataset.live}"]`));
  }
  for (const redrawOther of others) redrawOther(fresh);
  restoreFocus();
  return tookMs;
}

/** Returns a function that gives lost focus back to the same element, or to one around it. */
function rememberFocus() {
  const ids = [];
  for (let element = document.activeElement; element; element = element.parentElement) {
    if (element.id) ids.push(element.id);
  }
  return () => {
    for (const id of ids) {
      if (document.activeElement !== document.body) return;
      document.getElementById(id)?.focus({ preventScroll: true });
    }
  };
}

/** Whether `fresh` differs from what `shown` was last drawn from. Tokens differ every time. */
export function isNews(key, shown, fresh) {
  const markup = (element) => element.innerHTML.replace(/"csrfmiddlewaretoken" value="\w+"/g, "");
  const before = lastDrawn.get(key) ?? markup(shown);
  lastDrawn.set(key, markup(fresh));
  return before !== lastDrawn.get(key);
}

export const forgetDrawing = (key) => lastDrawn.delete(key);

function redrawPart(part, fresh) {
  if (!fresh || !isNews(part.dataset.live, part, fresh)) return;
  const before = new Map(readable(part).map(([key, element]) => [key, stateOf(element)]));
  part.replaceChildren(...fresh.childNodes);
  for (const [key, element] of readable(part)) Object.assign(element, before.get(key));
}

const TYPED_IN = "textarea[id], [data-typed][id]";

function stateOf(element) {
  const { value, open, scrollTop } = element;
  return element.matches(TYPED_IN) ? { value, scrollTop } : { open, scrollTop };
}

/** What a reader may have unfolded, scrolled or typed in, keyed by its id or else by its place. */
function readable(part) {
  const elements = [...part.querySelectorAll(`details, pre, [tabindex], ${TYPED_IN}`)];
  return elements.map((element, index) => [element.id || index, element]);
}
