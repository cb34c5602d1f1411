import { CircleAlert, CircleCheck, Info, TriangleAlert, X } from "lucide-react";
import { useEffect, useState } from "react";
import { create } from "zustand";

const ICONS = { pass: CircleCheck, fail: CircleAlert, warning: TriangleAlert, info: Info };
const MOST_SHOWN = 4;
const LIFETIME_MS = 6000;

interface ToastOptions {
  tone?: keyof typeof ICONS;
  action?: { label: string; run: () => void };
  /** Stays until dismissed. Failures do by default. */
  sticky?: boolean;
}

interface Toast extends ToastOptions {
  id: number;
  message: string;
}

const useToasts = create<Toast[]>(() => []);
let lastId = 0;

/** Shows a passing message, in place of any with the same words. Returns a way to dismiss it. */
export function toast(message: string, options: ToastOptions = {}): () => void {
  const id = ++lastId;
  const others = useToasts.getState().filter((shown) => shown.message !== message);
  useToasts.setState([...others, { id, message, ...options }].slice(-MOST_SHOWN), true);
  return () => dismiss(id);
}

function dismiss(id: number) {
  useToasts.setState((toasts) => toasts.filter((shown) => shown.id !== id), true);
}

/** Render once a page. */
export function Toasts() {
  const toasts = useToasts();
  const [held, setHeld] = useState(false);
  return (
    <section
      className="toasts"
      aria-label="Notifications"
      aria-live="polite"
      onPointerMove={() => setHeld(true)}
      onPointerLeave={() => setHeld(false)}
      onClickCapture={() => setHeld(false)}
    >
      {toasts.map((shown) => (
        <ToastCard key={shown.id} {...shown} held={held} />
      ))}
    </section>
  );
}

function ToastCard({
  id,
  message,
  tone = "info",
  action,
  sticky,
  held,
}: Toast & { held: boolean }) {
  const stays = held || (sticky ?? tone === "fail");
  const Icon = ICONS[tone];

  useEffect(() => {
    if (stays) return;
    const timer = setTimeout(() => dismiss(id), LIFETIME_MS);
    return () => clearTimeout(timer);
  }, [id, stays]);

  return (
    <div className="toast" data-tone={tone} data-testid="toast">
      <Icon size={18} />
      <p>{message}</p>
      {action && (
        <button
          type="button"
          className="btn btn-small"
          onClick={() => {
            dismiss(id);
            action.run();
          }}
        >
          {action.label}
        </button>
      )}
      <button
        type="button"
        className="btn btn-ghost btn-small btn-icon"
        aria-label="Dismiss"
        onClick={() => dismiss(id)}
      >
        <X />
      </button>
    </div>
  );
}
