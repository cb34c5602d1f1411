"""What a tidied pipeline looks like on screen, measured from the page."""

from playwright.sync_api import expect

from tests.browser.canvas import create_draft, edge, open_canvas, step
from tests.browser.shapes import SHAPES

MEASURE = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const boxOf = (element) => element.getBoundingClientRect();
  const meet = (a, b) =>
    a.left < b.right - 0.5 && b.left < a.right - 0.5 &&
    a.top < b.bottom - 0.5 && b.top < a.bottom - 0.5;
  const describe = (element) => element.closest("[aria-label]").ariaLabel;
  const pane = boxOf(document.querySelector(".react-flow__pane"));
  const zoom = new DOMMatrix(getComputedStyle(all(".react-flow__viewport")[0]).transform).a;
  const cards = all(".react-flow__node");
  const things = [...cards, ...all(".edge-label > rect")];
  const boxes = [...things, ...all(".minimap, .view-controls")].map(boxOf);
  const faults = [];
  things.forEach((thing, index) => {
    const { left, right, top, bottom } = boxes[index];
    if (left < pane.left || right > pane.right || top < pane.top || bottom > pane.bottom)
      faults.push(`out of view: ${describe(thing)}`);
    if (boxes.slice(index + 1).some((other) => meet(boxes[index], other)))
      faults.push(`covered: ${describe(thing)}`);
  });
  for (const line of all(".edge-line")) {
    const [length, matrix] = [line.getTotalLength(), line.getScreenCTM()];
    for (let along = 0; along < length; along += 24) {
      const { x, y } = line.getPointAtLength(along).matrixTransform(matrix);
      const point = { left: x, right: x, top: y, bottom: y };
      if (boxes.slice(0, cards.length).some((card) => meet(card, point)))
        faults.push(`through a card: ${describe(line)}`);
    }
  }
  const names = all(".step-name");
  for (const name of names) {
    const text = name.firstChild;
    const isBroken = [...text.data.matchAll(/\\S+/g)].some(({ 0: word, index }) => {
      const range = new Range();
      range.setStart(text, index);
      range.setEnd(text, index + word.length);
      return range.getClientRects().length > 1;
    });
    if (isBroken || name.scrollHeight > name.clientHeight + 4) faults.push(`cut: ${text.data}`);
  }
  const sizes = names.map((name) => parseFloat(getComputedStyle(name).fontSize) * zoom);
  return { cards: cards.length, name_px: Math.min(...sizes), faults: [...new Set(faults)] };
}"""


def measure(canvas):
    canvas.page.evaluate("document.fonts.ready.then(() => new Promise(requestAnimationFrame))")
    return canvas.page.evaluate(MEASURE)


def tidied(open_page, server, document, **options):
    """Opens the steps in a heap, and tidies and fits them with the details open."""
    heap = [{**each, "position": {"x": 0, "y": 0}} for each in document["steps"]]
    canvas = open_canvas(open_page, create_draft(server, {**document, "steps": heap}), **options)
    expect(canvas.panel).to_be_visible()
    canvas.button("Tidy the layout").click()
    expect(canvas.button("Undo")).to_be_enabled()
    canvas.button("Fit to view").click()
    return canvas
