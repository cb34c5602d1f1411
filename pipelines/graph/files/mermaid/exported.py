"""Reading a chart that Gateline wrote."""

import re

from ...checks import ID_PATTERN
from ...endings import MAX_ROUNDS
from ...kinds import FORK, JOIN, Condition
from ...step_types import STEP_TYPES
from . import labels
from .building import Builder, Ids, Route
from .writing import type_with_shape

_REVISE = re.compile(r"revise, up to (\d\d?) rounds?")
_EDGE_NUMBER = re.compile(r"^\(\d+\) ")
_CONDITIONS = {each.replace("_", " "): each for each in Condition}


def read_exported(builder: Builder) -> None:
    """Its shapes and labels say exactly what they stand for."""
    for key, node in builder.chart.nodes.items():
        step = builder.steps[key]
        named = (each for each in node.classes if each in STEP_TYPES)
        step["step_type"] = next(named, type_with_shape(node.shape))
        settings = {setting.key for setting in STEP_TYPES[step["step_type"]].settings}
        outcomes = Ids()
        for link in builder.links[key]:
            label = _EDGE_NUMBER.sub("", link.label) or "always"
            if (revise := _REVISE.fullmatch(label)) and "revise" in settings:
                builder.revise(link, max(1, min(int(revise[1]), MAX_ROUNDS)))
            elif label in _CONDITIONS:
                builder.connect(link, Route(_CONDITIONS[label]))
            else:
                outcome = (
                    label
                    if ID_PATTERN.fullmatch(label)
                    else outcomes.new(labels.as_id(label) or "outcome")
                )
                builder.connect(link, Route(Condition.ON_PASS, outcome))
                if "outcomes" in settings and outcome not in step["config"].get("outcomes", ()):
                    step["config"].setdefault("outcomes", []).append(outcome)
    _pair_forks(builder)
    builder.remarks["A chart does not hold"].append("prompts, other settings, or who does a step")


def _pair_forks(builder: Builder) -> None:
    """Forks nest, so along any route they pair with joins as brackets do."""
    joins: dict[str, str] = {}
    seen: set[str] = set()
    for start in builder.steps:
        open_forks: list[str] = []
        at: str | None = start if builder.steps[start]["step_type"] == FORK else None
        while at and (at not in seen or at in joins):
            seen.add(at)
            if at in joins:
                at = joins.pop(at)
            elif builder.steps[at]["step_type"] == FORK:
                open_forks.append(at)
            elif builder.steps[at]["step_type"] == JOIN and open_forks:
                joins[fork := open_forks.pop()] = at
                builder.steps[fork]["config"]["join"] = builder.steps[at]["id"]
            at = builder.links[at][0].target if open_forks and builder.links[at] else None
