"""Opening, dragging and panning in Chromium, against Node-RED and against a small pipeline.

Both editors get the same graphs, each spaced to suit the size of its own steps, in the same window
and with an empty cache. They take turns, so that noise falls on both alike. Only Gateline's
have notes, groups, outcomes and forks.
"""

import tempfile
from collections import defaultdict
from statistics import median

from playwright.sync_api import sync_playwright

from tests.benchmarks.editors import Gateline, NodeRed
from tests.benchmarks.figures import Figure, p95
from tests.benchmarks.grid import Grid
from tests.benchmarks.node_red import VERSION, node_red
from tests.browser.canvas import create_draft
from tests.support.chromium import MISSING, launch_chromium
from tests.support.server import Server

ROUNDS = 3


class Bench:
    def __init__(self, browser, server):
        self.browser, self.server = browser, server

    def gateline(self, grid, **options):
        """A new pipeline each time, since a drag is stored."""
        url = self.server.url + create_draft(self.server, grid.document(**options))
        return Gateline.open(self.browser, url, self.server.browser_cookies("designer"))

    def against_node_red(self, size, *, times_to_open, times_to_drag=None):
        grid, opens, drags = Grid(size), defaultdict(list), defaultdict(list)
        with node_red(grid) as url:
            for _ in range(ROUNDS):
                for visit in (self.gateline(grid), NodeRed.open(self.browser, url)):
                    with visit as editor:
                        opens[type(editor)].append(editor.ms_to_open)
                        if times_to_drag:
                            drag = editor.drag(grid.dragged, grid.corner)
                            drags[type(editor)].append(drag.ms_a_move)
                with self.gateline(grid, placed=False) as editor:
                    opens["unplaced"].append(editor.ms_to_open)

        what = f"{size:,} steps at 100%, faster than Node-RED"
        yield lead(f"open {what}", opens[Gateline], opens[NodeRed], times_to_open)
        yield lead("  with no positions, laid out first", opens["unplaced"], opens[NodeRed])
        if times_to_drag:
            yield lead(f"a drag move, {what}", drags[Gateline], drags[NodeRed], times_to_drag)

    def against_a_small_pipeline(self, size):
        for zoom in ("at 100%", "zoomed to fit"):
            frames = {"drag": defaultdict(list), "pan": defaultdict(list)}
            for each in (10, size) * ROUNDS:
                grid = Grid(each)
                with self.gateline(grid) as editor:
                    assert editor.transform()[2] == 1
                    dragged = grid.dragged
                    if zoom == "zoomed to fit":
                        editor.zoom_to_fit()
                        dragged = grid.central
                    frames["drag"][each] += editor.drag(dragged, grid.corner).frames_ms
                    frames["pan"][each] += editor.pan(grid.corner).frames_ms
            for gesture, by_size in frames.items():
                large, small = by_size[size], by_size[10]
                yield Figure(
                    f"{gesture} {size:,} steps {zoom}, p95 frame over that of 10 steps",
                    p95(large) / p95(small),
                    at_most=1.25,
                    detail=f"{p95(large):.1f} ms against {p95(small):.1f} ms; "
                    f"slowest {max(large):.0f} ms against {max(small):.0f} ms",
                )


def lead(what, ours, theirs, at_least=None):
    detail = f"{median(ours):,.1f} ms; Node-RED {VERSION} {median(theirs):,.1f} ms"
    return Figure(what, median(theirs) / median(ours), at_least=at_least, detail=detail)


def measure():
    with (
        tempfile.TemporaryDirectory() as home,
        Server(home) as server,
        sync_playwright() as playwright,
    ):
        browser = launch_chromium(playwright)
        assert browser, MISSING
        bench = Bench(browser, server)
        yield from bench.against_node_red(1_000, times_to_open=8, times_to_drag=5)
        yield from bench.against_node_red(5_000, times_to_open=8)
        yield from bench.against_a_small_pipeline(5_000)
