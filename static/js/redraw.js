// A live page fetches itself and swaps the parts marked data-live, so there is one rendering of
// everything.

const lastDrawn = new Map();

/** Each of `others` is given the fresh page, to redraw what is not marked. */
export async function redraw(...others) {
  const response = await fetch(location.href, {
    headers: { "X-Refresh": "1" },
    redirect: "manual",
  });
  if (!response.ok) throw new Error(response.statusText, { cause: response.status });
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  const focusedId = document.activeElement?.id;
  for (const part of document.querySelectorAll("[data-live]")) {
    redrawPart(part, fresh.querySelector(`[data-live="${part.dataset.live}"]`));
  }
  for (const redrawOther of others) redrawOther(fresh);
  if (focusedId && document.activeElement === document.body) {
    document.getElementById(focusedId)?.focus({ preventScroll: true });
  }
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
