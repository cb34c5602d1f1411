import { type RefObject, useEffect, useState } from "react";

/** A search is not work, and a field that says so keeps its text elsewhere. */
const NOTHING_TO_LOSE = "[role=combobox], [data-remembered]";

type TextControl = HTMLInputElement | HTMLTextAreaElement;

/** Returns a way to ask whether typing has changed a field. Leaving the page then asks first. */
export function useTypedText(container: RefObject<HTMLElement | null>): () => boolean {
  const [originals] = useState(() => new Map<TextControl, string>());
  const [isTyped] = useState(
    () => () => [...originals].some(([control, original]) => control.value !== original),
  );

  useEffect(() => {
    function noteOriginal({ target }: Event) {
      const control = target as TextControl;
      if (!originals.has(control) && !control.closest(NOTHING_TO_LOSE))
        originals.set(control, control.value);
    }
    function holdPage(event: Event) {
      // A form that is being sent may itself lead to another page.
      if (isTyped() && !container.current?.querySelector("form[aria-busy=true]"))
        event.preventDefault();
    }
    const listening = new AbortController();
    container.current?.addEventListener("beforeinput", noteOriginal, listening);
    window.addEventListener("beforeunload", holdPage, listening);
    return () => listening.abort();
  }, [container, originals, isTyped]);

  return isTyped;
}
