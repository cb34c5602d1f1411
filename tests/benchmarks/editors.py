"""Gateline's canvas and Node-RED's editor, opened, dragged and panned in the same way."""

import json
import math
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from tests.browser.canvas import Canvas, centre, step_named
from tests.support.server import PATIENCE

VIEWPORT = {"width": 1600, "height": 900}
PROBE = Path(__file__).with_name("probe.js").read_text()
MOVES = 60
DRAG = (4, 2)  # pixels a move
PAN = (-12, -6)  # far enough to bring in steps that were not drawn in advance


@dataclass(frozen=True)
class Gesture:
    ms_a_move: float
    frames_ms: list[float]


class Editor:
    """An open editor. `landmarks` tells the probe what its drawing is made of: the
    classes of the `parts` that it must have, and of the `extras` that count if it has them."""

    landmarks: ClassVar[dict[str, str | list[str]]]

    def __init__(self, page):
        self.page = page
        self.ms_to_open = page.evaluate("opened")

    @classmethod
    @contextmanager
    def open(cls, browser, url, cookies=()):
        """In a new profile, so that nothing is cached."""
        with browser.new_context(viewport=VIEWPORT) as context:
            faults = []
            context.set_default_timeout(PATIENCE * 1000)
            context.on("weberror", lambda error: faults.append(error.error))
            context.add_cookies(list(cookies))
            start = f"window.opened = probe.timeToOpen({json.dumps(cls.landmarks)});"
            context.add_init_script(PROBE + start)
            page = context.new_page()
            page.wait_for_timeout(1500)  # Chromium is still busy with the new window
            page.goto(url, wait_until="commit")
            yield cls(page)
            assert faults == []

    def place_of(self, name):
        """Where the middle of a step is on the screen."""
        raise NotImplementedError

    def drag(self, name, bystander):
        start, other = self.place_of(name), self.place_of(bystander)
        gesture = self._gesture(start, DRAG, "left")
        _check_moved(start, self.place_of(name), DRAG)
        assert math.dist(other, self.place_of(bystander)) < 1, "The drag moved the view"
        return gesture

    def pan(self, landmark):
        before = self.place_of(landmark)
        gesture = self._gesture((1000, 650), PAN, "middle")
        _check_moved(before, self.place_of(landmark), PAN)
        return gesture

    def _gesture(self, start, stride, button):
        (x, y), (dx, dy), mouse = start, stride, self.page.mouse
        mouse.move(x, y)
        self.rest()
        mouse.down(button=button)
        self.rest()
        self.page.evaluate("void probe.record()")
        began = time.perf_counter()
        for move in range(1, MOVES + 1):
            mouse.move(x + move * dx, y + move * dy)  # returns once the page has handled it
        seconds = time.perf_counter() - began
        frames = self.page.evaluate("probe.frameTimes()")
        mouse.up(button=button)
        self.rest()
        return Gesture(1000 * seconds / MOVES, frames)

    def rest(self):
        self.page.evaluate("probe.settle()")
        self.page.wait_for_timeout(250)


def _check_moved(before, after, stride):
    """Both editors wait a few pixels before they take a press for a drag, and may snap."""
    expected = [at + MOVES * step for at, step in zip(before, stride, strict=True)]
    assert math.dist(after, expected) < 25, f"Moved from {before} to {after}, not to {expected}"


class NodeRed(Editor):
    landmarks: ClassVar = {
        "parts": ["red-ui-flow-node-group", "red-ui-flow-link"],
        "view": "#red-ui-workspace-chart svg",
        "busy": "#red-ui-loading-progress:not([style*='display: none'])",
    }

    def place_of(self, name):
        return centre(self.page.locator(f"#{name}"))


class Gateline(Editor):
    landmarks: ClassVar = {
        "parts": ["react-flow__node draggable", "react-flow__edge"],
        "extras": ["note", "group-frame", "region", "step-outcome"],
        "view": ".react-flow__viewport",
        "busy": ".opening, .note-source",  # a note is not drawn until its Markdown is
    }

    def place_of(self, name):
        """From the stored position, since a step that is painted or out of view has no element."""
        canvas = Canvas(self.page)
        position = step_named(canvas.stored(), name)["position"]
        left, top, zoom = self.transform()
        return canvas.spot(left + (position["x"] + 96) * zoom, top + (position["y"] + 36) * zoom)

    def transform(self):
        return self.page.locator(self.landmarks["view"]).evaluate(
            "view => { const { e, f, a } = new DOMMatrix(view.style.transform); return [e, f, a] }"
        )

    def zoom_to_fit(self):
        Canvas(self.page).button("Fit to view").click()
        self.rest()
