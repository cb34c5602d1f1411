"""The editor page as a person uses it. Steps are addressed by name."""

import re

from playwright.sync_api import expect


def step(step_id, step_type, column=None, row=0, **fields):
    """A step named after its id, on a grid; without a column it has no position."""
    position = None if column is None else {"x": column * 304, "y": row * 160}
    named = {"id": step_id, "name": step_id.capitalize(), "step_type": step_type}
    return {**named, "position": position, **fields}


def edge(source, target, condition="always", **fields):
    ends = {"source_step_id": source, "target_step_id": target}
    return {"id": f"{source}-{target}", **ends, "condition": condition, **fields}


# Valid as it stands, since gates need no reference.
REVIEW = {
    "steps": [
        step("lint", "gate", 0),
        step("review", "gate", 1),
        step("done", "terminal", 2, -0.5),
        step("rejected", "terminal_fail", 2, 0.5),
    ],
    "edges": [
        edge("lint", "review"),
        edge("review", "done", "on_pass"),
        edge("review", "rejected", "on_fail"),
    ],
}


def create_draft(server, document=REVIEW, name="Review"):
    """Stores a draft and returns the path of its page."""
    response = server.api().post("pipelines?draft=true", json={"name": name, **document})
    assert response.status_code == 201, response.text
    return f"/pipelines/{response.json()['id']}"


def routes_of(document):
    """Each step's edges in their order, by name: {"Review": [("on_pass", "Done"), ...]}.

    An edge for an outcome has that in place of its condition.
    """
    names = {each["id"]: each["name"] for each in document["steps"]}
    routes = {}
    for each in document["edges"]:
        route = (each.get("when") or each["condition"], names[each["target_step_id"]])
        routes.setdefault(names[each["source_step_id"]], []).append(route)
    return routes


def step_named(document, name):
    (found,) = (each for each in document["steps"] if each["name"] == name)
    return found


def centre(locator):
    locator.wait_for()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


class Canvas:
    def __init__(self, page):
        self.page = page
        self.pane = page.locator(".react-flow__pane")
        self.steps = page.locator(".react-flow__node")
        self.edges = page.locator(".react-flow__edge")
        self.selected = page.locator(".react-flow__node.selected")
        self.panel = page.locator(".panel")
        self.verdict = page.get_by_test_id("verdict")
        self.status = page.get_by_test_id("store-status")
        self.refusal = page.get_by_test_id("refusal")
        self.connection = page.get_by_test_id("connection")
        expect(self.verdict).to_be_visible()

    def step(self, name):
        exactly = re.compile(f"^{re.escape(name)}$")
        return self.steps.filter(has=self.page.locator(".step-name", has_text=exactly))

    def handle(self, name, which):
        """`which` is pass, always, fail, in, or an outcome."""
        either = f"[data-handleid='{which}'], [data-handleid='outcome:{which}']"
        return self.step(name).locator(either)

    def edge(self, source, target):
        return self.page.locator(f".react-flow__edge[aria-label^='{source} to {target},']")

    def edge_label(self, source, target):
        return self.edge(source, target).locator(".edge-label")

    def return_arrow(self, source, target):
        return self.page.locator(f".react-flow__edge[aria-label^='{source} back to {target},']")

    def field(self, label):
        return self.panel.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def spot(self, x, y):
        """The point on the page that is this far from the canvas's top left corner."""
        box = self.pane.bounding_box()
        return box["x"] + x, box["y"] + y

    def drag(self, start, end):
        """A real mouse drag. Each end is a locator or a point."""
        start, end = (each if isinstance(each, tuple) else centre(each) for each in (start, end))
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(start[0] + 2, start[1])
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def drag_in(self, step_type, to):
        self.drag(self.page.locator(f"[data-step-type={step_type}]"), to)

    def connect(self, source, target, outlet="always"):
        self.drag(self.handle(source, outlet), self.handle(target, "in"))

    def select(self, *names):
        for index, name in enumerate(names):
            self.step(name).click(modifiers=["Shift"] if index else [])
        expect(self.selected).to_have_count(len(names))

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def choose(self, text):
        """Answers the open list of choices from the keyboard."""
        expect(self.page.get_by_role("dialog").get_by_role("combobox")).to_be_focused()
        self.page.keyboard.type(text)
        self.press("Enter")

    def command(self, title):
        self.press("ControlOrMeta+k")
        self.choose(title)

    def open_panel(self, title):
        self.page.get_by_role("navigation", name="Panels").get_by_text(title).click()

    def stored(self):
        """The draft as the server has it, once the page says that all is stored."""
        expect(self.status).to_have_text("Draft kept")
        return self.on_server()

    def on_server(self):
        return self.page.request.get(
            self.page.url.replace("/pipelines/", "/api/v1/pipelines/")
        ).json()


def open_canvas(open_page, path, *args, **options):
    """Opens a pipeline that has steps, and waits until they are drawn."""
    canvas = Canvas(open_page(path, *args, **options))
    expect(canvas.steps.first).to_be_visible()
    return canvas
