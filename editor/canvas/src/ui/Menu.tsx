import { Check, type LucideIcon } from "lucide-react";
import {
  type KeyboardEvent,
  type ReactNode,
  useId,
  useLayoutEffect,
  useRef,
  useState,
} from "react";

export interface MenuItem {
  label: string;
  onSelect: () => void;
  icon?: LucideIcon;
  /** Shown at the end of the row: a shortcut or a file extension. */
  hint?: string;
  /** Makes the item one of a set of choices. */
  checked?: boolean;
  danger?: boolean;
  disabled?: boolean;
  /** Draws a line above the item. */
  separated?: boolean;
}

interface MenuProps {
  /** The accessible name of the button. */
  label: string;
  items: MenuItem[];
  className?: string;
  children: ReactNode;
}

const GAP = 6;

const choicesIn = (menu: HTMLElement) => [...menu.querySelectorAll<HTMLElement>("button:enabled")];

function place(menu: HTMLElement, button: HTMLElement) {
  const { top, bottom, right } = button.getBoundingClientRect();
  const fitsBelow = bottom + GAP + menu.offsetHeight < window.innerHeight;
  menu.style.top = `${Math.max(GAP, fitsBelow ? bottom + GAP : top - GAP - menu.offsetHeight)}px`;
  menu.style.left = `${Math.max(GAP, right - menu.offsetWidth)}px`;
}

function moveFocus(event: KeyboardEvent<HTMLElement>) {
  event.stopPropagation();
  if (event.key === "Tab") return event.currentTarget.hidePopover();
  const choices = choicesIn(event.currentTarget);
  const at = choices.indexOf(event.target as HTMLElement);
  const targets: Record<string, number> = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: -1 };
  const target = targets[event.key];
  if (target === undefined) return;
  event.preventDefault();
  choices.at(target % choices.length)?.focus();
}

/** A button with a menu. As a popover it gets Escape, outside clicks and stacking for free. */
export function Menu({ label, items, className = "btn btn-ghost btn-icon", children }: MenuProps) {
  const id = useId();
  const button = useRef<HTMLButtonElement>(null);
  const menu = useRef<HTMLDivElement>(null);
  const [open, setOpen] = useState(false);

  useLayoutEffect(() => {
    if (!open || !menu.current || !button.current) return;
    place(menu.current, button.current);
    choicesIn(menu.current)[0]?.focus();
  }, [open]);

  function select(item: MenuItem) {
    menu.current?.hidePopover();
    item.onSelect();
  }

  return (
    <>
      <button
        ref={button}
        type="button"
        className={className}
        aria-label={label}
        title={label}
        aria-haspopup="menu"
        aria-expanded={open}
        popoverTarget={id}
      >
        {children}
      </button>
      <div
        ref={menu}
        id={id}
        className="menu"
        popover="auto"
        role="menu"
        aria-label={open ? label : undefined}
        onToggle={(event) => setOpen(event.newState === "open")}
        onKeyDown={moveFocus}
      >
        {open && items.map((item) => <Row key={item.label} item={item} onSelect={select} />)}
      </div>
    </>
  );
}

function Row({ item, onSelect }: { item: MenuItem; onSelect: (item: MenuItem) => void }) {
  const role =
    item.checked === undefined
      ? { role: "menuitem" }
      : { role: "menuitemradio", "aria-checked": item.checked };
  return (
    <>
      {item.separated && <hr />}
      <button
        type="button"
        {...role}
        tabIndex={-1}
        data-tone={item.danger ? "fail" : undefined}
        disabled={item.disabled}
        onClick={() => onSelect(item)}
      >
        {item.icon && <item.icon size={16} />}
        <span>{item.label}</span>
        {item.hint && <small>{item.hint}</small>}
        {item.checked && <Check size={16} />}
      </button>
    </>
  );
}
