// Moving a card only presses one of its buttons, so the board can do nothing that they cannot.
import { holdRedraws } from "../redraw.js";

const board = document.getElementById("board");
const status = document.getElementById("board-status");
const choice = document.getElementById("board-choice");

const groupOf = (element) => element.closest(".board-group");

const buttonsTo = (card, group, state = ":enabled") => [
  ...card.querySelectorAll(`[data-leads-to="${group.dataset.status}"]${state}`),
];

/** A card on its way, by pointer or by keyboard. The board is not redrawn until it ends. */
export class Move {
  target = null;
  #release = holdRedraws();

  constructor(card) {
    this.card = card;
    const groups = [...board.querySelectorAll(".board-group")];
    this.targets = groups.filter((group) => buttonsTo(card, group).length);
    card.classList.add("carried");
    for (const group of groups) {
      group.dataset.drop = this.targets.includes(group) ? "allowed" : "refused";
    }
    groupOf(card).dataset.drop = "home";
  }

  /** Aims at a group, or at none, and says what dropping there would do. */
  aim(group) {
    if (this.target) this.target.dataset.drop = "allowed";
    this.target = this.targets.includes(group) ? group : null;
    if (this.target) this.target.dataset.drop = "aimed";
    say(group && group !== groupOf(this.card) ? this.#describe(group) : "");
  }

  #describe(group) {
    const labels = buttonsTo(this.card, group).map((button) => button.textContent);
    if (labels.length) return `To ${group.ariaLabel}: ${labels.join(" or ")}.`;
    const [refused] = buttonsTo(this.card, group, ":disabled");
    return `Not to ${group.ariaLabel}. ${refused?.title ?? "No transition leads there"}.`;
  }

  drop() {
    const { card, target } = this;
    this.end();
    if (!target) return;
    card.focus({ preventScroll: true });
    const buttons = buttonsTo(card, target);
    const { title } = card.querySelector(".board-title");
    if (buttons.length === 1) buttons[0].click();
    else offer(buttons, `Move “${title}” to ${target.ariaLabel}`);
  }

  end() {
    this.card.classList.remove("carried");
    for (const group of board.querySelectorAll("[data-drop]")) delete group.dataset.drop;
    say("");
    this.#release();
  }
}

export function say(text) {
  if (status.textContent !== text) status.textContent = text;
}

/** Copies still carry the task's fence, and outlive a redraw of the card. */
function offer(buttons, title) {
  const copies = buttons.map((button) => button.cloneNode(true));
  for (const copy of copies) {
    copy.removeAttribute("id");
    copy.addEventListener("click", () => choice.close());
  }
  document.getElementById("board-choice-title").textContent = title;
  document.getElementById("board-choices").replaceChildren(...copies);
  choice.showModal();
}
