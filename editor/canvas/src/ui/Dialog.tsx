import { X } from "lucide-react";
import {
  type ReactNode,
  type SyntheticEvent,
  useId,
  useLayoutEffect,
  useRef,
  useState,
} from "react";
import { createPortal, flushSync } from "react-dom";
import { useTypedText } from "./useTypedText";

export interface DialogProps {
  title: string;
  onClose: () => void;
  wide?: boolean;
  children: ReactNode;
}

const FIRST_CONTROL =
  "[data-autofocus], input:not([type=file], [type=hidden]), textarea, select, [role=textbox]";

/** What is typed or pasted in a dialog is not meant for the page's shortcuts. */
const contain = (event: SyntheticEvent) => event.stopPropagation();

const takeFocus = (button: HTMLElement | null) => button?.focus({ preventScroll: true });

/**
 * A modal dialog, open for as long as it is rendered. The browser traps and restores focus.
 * Escape and the close button ask before they discard typed text.
 */
export function Dialog({ title, onClose, wide, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  const isTyped = useTypedText(ref);
  const [asking, setAsking] = useState(false);
  const lastFocused = useRef<HTMLElement>(null);

  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>(FIRST_CONTROL)?.focus();
    return () => dialog?.close();
  }, []);

  function keepEditing() {
    flushSync(() => setAsking(false));
    lastFocused.current?.focus();
  }

  function dismiss(event: SyntheticEvent) {
    event.preventDefault();
    if (asking) keepEditing();
    else if (isTyped()) setAsking(true);
    else onClose();
  }

  return createPortal(
    <dialog
      ref={ref}
      className={wide ? "dialog dialog-wide" : "dialog"}
      aria-labelledby={`${id}-title`}
      // A dismissed file chooser sends a cancel event too.
      onCancel={(event) => event.target === event.currentTarget && dismiss(event)}
      // Browsers let a page refuse only one cancel event in a row, and then close the dialog.
      onClose={() => ref.current?.showModal()}
      onKeyDown={(event) => {
        contain(event);
        // A code editor takes Escape to close its list of completions.
        if (event.key === "Escape" && !event.defaultPrevented) dismiss(event);
      }}
      onPaste={contain}
      onSubmit={contain}
    >
      <div className="dialog-header">
        <h2 id={`${id}-title`}>{title}</h2>
        <button
          type="button"
          className="btn btn-ghost btn-small btn-icon"
          aria-label="Close"
          onClick={dismiss}
        >
          <X />
        </button>
      </div>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only notes where the focus is */}
      <div
        className="dialog-body stack"
        inert={asking}
        onFocus={({ target }) => {
          lastFocused.current = target;
        }}
      >
        {children}
      </div>
      {asking && (
        <div className="dialog-question" role="alertdialog" aria-labelledby={`${id}-question`}>
          <strong id={`${id}-question`}>Discard what you typed?</strong>
          <button type="button" className="btn" ref={takeFocus} onClick={keepEditing}>
            Keep editing
          </button>
          <button type="button" className="btn btn-danger" onClick={onClose}>
            Discard
          </button>
        </div>
      )}
    </dialog>,
    document.body,
  );
}
