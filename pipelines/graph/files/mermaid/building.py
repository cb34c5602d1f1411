"""The steps and edges that a chart is being turned into."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ...checks import quote
from ...errors import Document
from ...kinds import Condition
from .parsing import Flowchart, Link


class Route(NamedTuple):
    """When an edge is followed."""

    condition: Condition
    when: str | None = None


class Ids:
    """Gives out ids, with a number after one that is taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)
        self.counts: Counter[str] = Counter()

    def new(self, stem: str) -> str:
        candidate = stem
        while candidate in self.taken:
            self.counts[stem] += 1
            candidate = f"{stem}-{self.counts[stem] + 1}"
        self.taken.add(candidate)
        return candidate


class Builder:
    """All by the ids of nodes. `remarks` has the items of each warning, under its opening."""

    def __init__(self, chart: Flowchart) -> None:
        self.chart = chart
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.steps: dict[str, Document] = {}
        self.edges: dict[tuple[str, str, Route], None] = {}
        self.links: dict[str, list[Link]] = defaultdict(list)

    def revise(self, link: Link, rounds: int) -> None:
        """Makes the link a way back, and no edge."""
        revise = {"step": self.steps[link.target]["id"], "rounds": rounds}
        self.steps[link.source]["config"]["revise"] = revise

    def connect(self, link: Link, route: Route) -> None:
        """Adds an edge, once."""
        if link.source == link.target:
            self.remarks["Left out, as an edge joins two steps"].append(self.arrow(link))
        else:
            self.edges[link.source, link.target, route] = None

    def name(self, key: str) -> str:
        """How a remark names a node."""
        return quote(self.steps[key]["name"])

    def arrow(self, link: Link) -> str:
        """How a remark names a link."""
        return f"{self.name(link.source)} to {self.name(link.target)}"
