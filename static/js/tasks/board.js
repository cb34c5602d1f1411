// The board's pointer and keyboard. Without this script its buttons and links still work.
import { holdRedraws } from "../redraw.js";
import { Move, say } from "./board-moves.js";
import { refresh } from "./live.js";

const PRESS_MS = 1000;
const MINUTE_MS = 60_000;
const STEPS = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1 };

const board = document.getElementById("board");
const cardsIn = (element) => [...element.querySelectorAll(".board-card")];

let move = null;
/** The card or the control to which focus comes back. */
let placeId = "";

function finish(how) {
  const finished = move;
  move = null;
  finished?.[how]();
}

// The pointer

// A redraw could put another task's button under the pointer, or lose a click that has begun.
const keepStill = () => setTimeout(holdRedraws(), PRESS_MS);

board.addEventListener("pointermove", ({ target }) => target.matches(".btn") && keepStill());
board.addEventListener("pointerdown", () => {
  finish("end");
  keepStill();
});

board.addEventListener("dragstart", ({ target, dataTransfer }) => {
  if (!target.matches?.(".board-card")) return;
  finish("end");
  move = new Move(target);
  dataTransfer.effectAllowed = "move";
  // Safari starts no drag without data, and Firefox would search the web for plain text.
  dataTransfer.setData("application/x-gateline-card", target.id);
});

for (const type of ["dragenter", "dragover"]) {
  document.addEventListener(type, (event) => {
    move?.aim(event.target.closest?.(".board-group"));
    if (move?.target) event.preventDefault(); // which is how a drop is allowed
  });
}

board.addEventListener("drop", () => finish("drop"));
board.addEventListener("dragend", () => finish("end"));

// The keyboard

board.addEventListener("keydown", (event) => {
  const { target: card, key } = event;
  if (!card.matches(".board-card") || event.altKey || event.ctrlKey || event.metaKey) return;
  if (!(key in STEPS || [" ", "Enter", "Escape"].includes(key))) return;
  event.preventDefault();
  // A key that is held down must not pick a card up and drop it too.
  if (event.repeat && !(key in STEPS)) return;
  if (move) carry(key);
  else if (key in STEPS) neighbour(card, key)?.focus();
  else if (key === "Enter") card.querySelector(".board-title").click();
  else if (key === " " && card.draggable) pickUp(card);
});

function pickUp(card) {
  move = new Move(card);
  const places = move.targets.map((group) => group.ariaLabel).join(", ");
  if (!places) finish("end");
  say(
    places
      ? `It can go to: ${places}. Arrow keys choose, Space drops, Escape cancels.`
      : "This task can go nowhere just now.",
  );
}

function carry(key) {
  if (!(key in STEPS)) return finish(key === "Escape" ? "end" : "drop");
  const { targets, target } = move;
  const place = target ? targets.indexOf(target) + STEPS[key] : Math.min(STEPS[key], 0);
  move.aim(targets.at(place % targets.length));
  move.target.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function neighbour(card, key) {
  const column = card.closest(".board-column");
  const row = cardsIn(column).indexOf(card);
  if (key === "ArrowUp" || key === "ArrowDown") return cardsIn(column)[row + STEPS[key]];
  const columns = [...board.querySelectorAll(".board-column:has(.board-card)")];
  const next = columns[columns.indexOf(column) + STEPS[key]];
  return next && (cardsIn(next)[row] ?? cardsIn(next).at(-1));
}

// Focus stays with a card through its dialog, and through the page that follows its button.

board.addEventListener("focusout", ({ target }) => {
  if (target === move?.card) finish("end");
  else if (!move) say("");
});

for (const type of ["focusin", "click"]) {
  board.addEventListener(type, ({ target }) => {
    placeId = target.closest(".board-card")?.id ?? "";
  });
}

document.addEventListener(
  "close",
  () => {
    const isLost = document.activeElement.matches("body, dialog:not([open]) *");
    if (isLost) document.getElementById(placeId)?.focus();
  },
  { capture: true },
);

addEventListener("pagehide", () => {
  if (placeId) sessionStorage.setItem("board-place", placeId);
});

document.getElementById(sessionStorage.getItem("board-place"))?.focus();
sessionStorage.removeItem("board-place");

document.getElementById("board-project").addEventListener("change", ({ target }) => {
  placeId = target.id;
  target.form.submit();
});

// Times go on though nothing happens.
setInterval(refresh, MINUTE_MS);
