"""The pipeline that the canvas is measured on: one pattern, repeated to any size."""

import math
import random

from tests.support.pipelines import edge, step

COLUMN, ROW = 304, 120  # as Tidy up spaces steps
OUTCOME_ROOM = 72  # what two outcomes add to a card
TILE_COLUMNS, TILE_ROWS = 4, 5
CASES = [{"if": "input contains 'urgent'", "outcome": "urgent"}, {"outcome": "routine"}]
NOTE = "**Check {}** before a release.\n\n- Ask [the owner](https://example.com/)\n- Run `make`"


class Grid:
    """Steps in columns, with half as many edges again, each to a near row of the next column.

    Each tile of twenty steps has a note, an open group and two switches. Every other tile also
    has a collapsed group, and one in four a fork. The first tile, which is in view, has them all.
    """

    def __init__(self, size):
        self.rows = math.ceil(math.sqrt(2 * size))
        self.cells = {f"n{index}": divmod(index, self.rows) for index in range(size)}
        self.at = {cell: name for name, cell in self.cells.items()}
        self.corner, self.dragged = self.at[0, 0], self.at[1, 2]
        # Zoomed to fit, `dragged` is so near the screen's edge that a drag of it would pan.
        self.central = self.at[1, self.rows // 2 // TILE_ROWS * TILE_ROWS + 2]
        self.noted = [name for (name,) in self._in_tiles((1, 4))]
        self.switches = [name for cell in ((0, 4), (2, 4)) for (name,) in self._in_tiles(cell)]
        self.open_groups = self._in_tiles((0, 2), (0, 3), (1, 2), (1, 3))
        self.collapsed_groups = self._in_tiles((2, 2), (2, 3), (3, 2), (3, 3), every=2)
        self.forks = self._in_tiles((1, 0), (2, 0), (2, 1), (3, 0), every=4)
        self.links = sorted(self._links(size * 3 // 2))

    def _in_tiles(self, *cells, every=1):
        """The steps at these places, for each tile that has them all."""
        tiles = (
            [self.at.get((left + column, top + row)) for column, row in cells]
            for left, top in self.at
            if left % TILE_COLUMNS == top % TILE_ROWS == 0
            and (left // TILE_COLUMNS + top // TILE_ROWS) % every == 0
        )
        return [names for names in tiles if all(names)]

    def _links(self, count):
        rng, links, no_more_out, no_more_in = random.Random(1), set(), set(), set()
        for fork, *branches, join in self.forks:
            links.update(link for each in branches for link in ((fork, each), (each, join)))
            no_more_out.update([fork, *branches])
            no_more_in.update([*branches, join])

        def link_into(target):
            column, row = self.cells[target]
            near = (min(max(row + away, 0), self.rows - 1) for away in range(-2, 3))
            sources = [self.at[column - 1, each] for each in near]
            return rng.choice([each for each in sources if each not in no_more_out]), target

        targets = [name for name in list(self.cells)[self.rows :] if name not in no_more_in]
        links.update(map(link_into, targets))
        while len(links) < count:
            links.add(link_into(rng.choice(targets)))
        return links

    def document(self, *, placed=True):
        def position(name, below=0):
            column, row = self.cells[name]
            y = row * ROW + row // TILE_ROWS * OUTCOME_ROOM + below
            return {"x": column * COLUMN, "y": y} if placed else None

        steps = {name: step(name, name=name, position=position(name)) for name in self.cells}
        for name in self.switches:
            steps[name].update(step_type="switch", config={"cases": CASES})
        for fork, *_, join in self.forks:
            steps[fork].update(step_type="fork", config={"join": join})
            steps[join].update(step_type="join", config={"needs": "all"})
        edges = [
            edge(source, target, "on_pass") | {"when": CASES[index % 2]["outcome"]}
            if steps[source]["step_type"] == "switch"
            else edge(source, target)
            for index, (source, target) in enumerate(self.links)
        ]
        size = {"width": 256, "height": 88}
        notes = [
            {"id": f"on-{name}", "text": NOTE.format(name), "position": position(name, 88), **size}
            for name in self.noted
        ]
        groups = [
            {"id": f"from-{ids[0]}", "name": f"From {ids[0]}", "step_ids": ids, "collapsed": shut}
            for shut, members in ((False, self.open_groups), (True, self.collapsed_groups))
            for ids in members
        ]
        parts = {"steps": list(steps.values()), "edges": edges, "notes": notes, "groups": groups}
        return {"format": 2, **parts}
