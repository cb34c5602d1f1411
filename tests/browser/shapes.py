"""Pipelines of common shapes, of any size and with no positions."""

from itertools import cycle, pairwise

from tests.browser.canvas import edge, step

NAMES = (
    "Summarise the ticket",
    "Check the facts",
    "Draft customer reply",
    "Review documentation",
    "Translate",
    "Look up order number",
    "Write recommendation",
)


class Builder:
    def __init__(self):
        self.steps, self.edges, self.names = [], [], cycle(NAMES)

    def add(self, step_type="gate", name=None, **config):
        step_id = f"s{len(self.steps)}"
        self.steps.append(step(step_id, step_type, name=name or next(self.names), config=config))
        return step_id

    def link(self, *args, **fields):
        self.edges.append(edge(*args, **fields))

    def finish(self, last, size):
        """Goes on from the last step in a chain, to a terminal that is step number `size`."""
        rest = [self.add() for _ in range(size - len(self.steps) - 1)]
        for source, target in pairwise([last, *rest, self.add("terminal", "Done")]):
            self.link(source, target, "on_pass")
        assert len(self.steps) == size
        return {"format": 2, "steps": self.steps, "edges": self.edges}

    def fork(self, after, branches, length=1):
        fork, join = self.add("fork", "Side by side"), self.add("join", "Gather")
        self.steps[-2]["config"] = {"join": join}
        self.link(after, fork, "on_pass")
        for _ in range(branches):
            for source, target in pairwise([fork, *(self.add() for _ in range(length)), join]):
                self.link(source, target)
        return join


def chain(size):
    built = Builder()
    return built.finish(built.add(), size)


def ladder(size, *, shared_exit=True):
    """Drafts, each with a gate that sends it back, and in the end gives up."""
    built, last = Builder(), None
    rejected = shared_exit and built.add("terminal_fail", "Rejected")
    while len(built.steps) + 3 < size + shared_exit:
        draft = built.add("agent")
        gate = built.add(revise={"step": draft, "rounds": 3})
        if last:
            built.link(last, draft, "on_pass")
        built.link(draft, gate, "on_pass")
        built.link(gate, rejected or built.add("terminal_fail", "Rejected"), "on_fail")
        last = gate
    return built.finish(last, size)


def wide_fork(size, length=1):
    built = Builder()
    return built.finish(built.fork(built.add(), (size - 4) // length, length), size)


def forks(size, branches=3, length=1):
    built = Builder()
    last = built.add()
    while len(built.steps) + branches * length + 2 < size:
        last = built.fork(last, branches, length)
    return built.finish(last, size)


def triage(size):
    """Steps with three outcomes, whose routes meet again."""
    built, outcomes = Builder(), ["bug", "billing", "other"]
    last = built.add()
    while len(built.steps) + 5 < size:
        sort = built.add("agent", "Sort the request", outcomes=outcomes)
        built.link(last, sort, "on_pass")
        last = built.add()
        for outcome in outcomes:
            answer = built.add("agent")
            built.link(sort, answer, "on_pass", when=outcome)
            built.link(answer, last, "on_pass")
    return built.finish(last, size)


SHAPES = {
    "chain": chain,
    "ladder": ladder,
    "ladder with an exit a gate": lambda size: ladder(size, shared_exit=False),
    "wide fork": wide_fork,
    "fork of pairs": lambda size: wide_fork(size, 2),
    "fork of long branches": lambda size: wide_fork(size, (size - 4) // 3),
    "forks of two": lambda size: forks(size, 2, 2),
    "forks of three": forks,
    "forks of five": lambda size: forks(size, 5),
    "outcomes": triage,
}
