"""What a tidied pipeline looks like on screen, measured from the page."""

from playwright.sync_api import expect

from tests.browser.canvas import Canvas, centre, create_draft, edge, open_canvas, step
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


def tidied(open_page, server, document, page=None, **options):
    """Opens the steps in a heap, and tidies and fits them with the details open."""
    heap = [{**each, "position": {"x": 0, "y": 0}} for each in document["steps"]]
    path = create_draft(server, {**document, "steps": heap})
    if page:
        page.goto(path)
    canvas = Canvas(page or open_page(path, **options))
    expect(canvas.steps).to_have_count(len(heap))
    expect(canvas.panel).to_be_visible()
    canvas.button("Tidy the layout").click()
    expect(canvas.button("Undo")).to_be_enabled()
    canvas.button("Fit to view").click()
    return canvas


def test_tidied_pipelines_can_be_read_with_the_details_open(open_page, server):
    page, problems = None, []
    for name, shape in SHAPES.items():
        for size, least_px in ((20, 11), (40, 9)):
            canvas = tidied(open_page, server, shape(size), page)
            page, seen = canvas.page, measure(canvas)
            if seen["cards"] != size or seen["name_px"] < least_px or seen["faults"]:
                problems.append((name, size, seen))
    assert problems == []


def test_a_file_without_positions_opens_readable_on_a_small_screen(open_page, server):
    path = create_draft(server, SHAPES["ladder"](20))
    seen = measure(open_canvas(open_page, path, viewport={"width": 1280, "height": 720}))
    assert (seen["cards"], seen["faults"]) == (20, [])
    assert seen["name_px"] >= 11


def test_edges_go_round_a_step_that_is_dragged_into_their_way(open_page, server):
    steps = [step("first", "gate", 0), step("last", "terminal", 2), step("aside", "gate", 1, 1)]
    edges = [edge("first", "last", "on_pass"), edge("first", "aside", "on_fail")]
    path = create_draft(server, {"steps": steps, "edges": edges})
    canvas, colleague = open_canvas(open_page, path), open_canvas(open_page, path)
    line, theirs = (
        each.edge("First", "Last").locator(".edge-line") for each in (canvas, colleague)
    )
    direct = line.get_attribute("d")

    canvas.drag(
        canvas.step("Aside"), (centre(canvas.step("Aside"))[0], centre(canvas.step("First"))[1])
    )
    expect(line).not_to_have_attribute("d", direct)
    expect(theirs).to_have_attribute("d", line.get_attribute("d"))
    canvas.button("Fit to view").click()
    assert measure(canvas)["faults"] == []


def test_tidy_keeps_a_group_together_and_a_note_by_its_step(open_page, server):
    document = SHAPES["chain"](14)
    for index, each in enumerate(document["steps"]):
        each["position"] = {"x": 304 * index, "y": 0}
    members = ["s3", "s4", "s5"]
    note = {"id": "why", "text": "Slow", "position": {"x": 304 * 9, "y": 100}}
    groups = [{"id": "checks", "name": "Checks", "step_ids": members}]
    path = create_draft(server, {**document, "notes": [note], "groups": groups})
    canvas = open_canvas(open_page, path)
    canvas.button("Tidy the layout").click()
    expect(canvas.button("Undo")).to_be_enabled()

    stored = canvas.stored()
    at = {each["id"]: each["position"] for each in stored["steps"]}
    (note,) = stored["notes"]
    assert at["s13"]["y"] > at["s0"]["y"]
    assert len({at[member]["y"] for member in members}) == 1
    assert 0 < at["s9"]["y"] - note["position"]["y"] - note["height"] <= 32
    assert note["position"]["x"] == at["s9"]["x"]
    assert measure(canvas)["faults"] == []
