import { X } from "lucide-react";
import { type ReactNode, type SyntheticEvent, useId, useLayoutEffect, useRef } from "react";
import { createPortal } from "react-dom";

export interface DialogProps {
  title: string;
  onClose: () => void;
  wide?: boolean;
  children: ReactNode;
}

const FIRST_CONTROL = "[data-autofocus], input:not([type=file]), textarea, select";

/** What is typed or pasted in a dialog is not meant for the page's shortcuts. */
const contain = (event: SyntheticEvent) => event.stopPropagation();

/** A modal dialog, open for as long as it is rendered. The browser traps and restores focus. */
export function Dialog({ title, onClose, wide, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const titleId = useId();

  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>(FIRST_CONTROL)?.focus();
    return () => dialog?.close();
  }, []);

  return createPortal(
    <dialog
      ref={ref}
      className={wide ? "dialog dialog-wide" : "dialog"}
      aria-labelledby={titleId}
      onCancel={(event) => {
        // A dismissed file chooser sends a cancel event too.
        if (event.target !== event.currentTarget) return;
        event.preventDefault();
        onClose();
      }}
      onKeyDown={contain}
      onPaste={contain}
      onSubmit={contain}
    >
      <div className="dialog-header">
        <h2 id={titleId}>{title}</h2>
        <button
          type="button"
          className="btn btn-ghost btn-small btn-icon"
          aria-label="Close"
          onClick={onClose}
        >
          <X />
        </button>
      </div>
      <div className="dialog-body stack">{children}</div>
    </dialog>,
    document.body,
  );
}
