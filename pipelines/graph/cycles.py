"""Searches of a directed graph. All take linear time, and none recurses."""

from collections.abc import Iterable, Iterator, Mapping

from .index import NO_LINKS, Index, Links

Adjacency = Mapping[str, Iterable[str]]


def find_cycle(adjacency: Adjacency, start: str | None = None) -> list[str] | None:
    """A cycle, with its first node repeated last; given `start`, one that it leads to."""
    for path, ancestor in _back_edges(adjacency, adjacency if start is None else [start]):
        return [*path[path.index(ancestor) :], ancestor]
    return None


def cycle_closed_by(adjacency: Adjacency, source: str, target: str) -> list[str]:
    """The cycle that ends with the edge from source to target, which must lie on one."""
    return next(
        [*path, target]
        for path, ancestor in _back_edges(adjacency, [target])
        if (path[-1], ancestor) == (source, target)
    )


def _back_edges(adjacency: Adjacency, roots: Iterable[str]) -> Iterator[tuple[list[str], str]]:
    """Three-colour depth-first search: the path so far, and the node on it that it returns to."""
    grey: set[str] = set()
    black: set[str] = set()
    path: list[str] = []
    unvisited = [iter(roots)]
    while unvisited:
        for node in unvisited[-1]:
            if node in grey:
                yield path, node
            elif node not in black:
                grey.add(node)
                path.append(node)
                unvisited.append(iter(adjacency.get(node, ())))
                break
        else:
            unvisited.pop()
            if path:
                grey.remove(path[-1])
                black.add(path.pop())


def kahn_order(index: Index, entries: Iterable[str]) -> list[str]:
    """Steps after all that lead to them. Those on or behind a cycle are left out."""
    targets = index.targets
    waiting_for = index.in_degrees.copy()
    order = list(entries)
    for step_id in order:
        if step_id in targets:
            for target in targets[step_id].values():
                if waiting_for[target] == 1:
                    order.append(target)
                else:
                    waiting_for[target] -= 1
    return order


def running_order(index: Index) -> list[str]:
    """The same from every entry, kept until a step or an edge comes or goes."""
    if index.order is None:
        index.order = kahn_order(index, index.without_incoming)
    return index.order


def breadth_first(links: Links, start: str, seen: set[str]) -> Iterator[str]:
    """`start` and all that it leads to, without entering `seen`, to which they are added."""
    seen.add(start)
    queue = [start]
    for step_id in queue:
        yield step_id
        for neighbour in links.get(step_id, NO_LINKS).values():
            if neighbour not in seen:
                seen.add(neighbour)
                queue.append(neighbour)


def leads_to(index: Index, start: str, goal: str) -> bool:
    """Searches from both ends in turn, so the smaller side sets the cost."""
    forwards = breadth_first(index.targets, start, set())
    backwards = breadth_first(index.sources, goal, set())
    return any(
        ahead == goal or behind == start for ahead, behind in zip(forwards, backwards, strict=False)
    )


def strong_components(index: Index) -> dict[str, str]:
    """Kosaraju's algorithm: two linked steps get the same label when they share a cycle."""
    finished: list[str] = []
    entered: set[str] = set()
    stack = [(step_id, False) for step_id in index.targets]
    while stack:
        step_id, is_finished = stack.pop()
        if is_finished:
            finished.append(step_id)
        elif step_id not in entered:
            entered.add(step_id)
            stack.append((step_id, True))
            stack += [(target, False) for target in index.targets.get(step_id, NO_LINKS).values()]

    labels: dict[str, str] = {}
    seen: set[str] = set()
    for root in reversed(finished):
        if root not in seen:
            labels.update(dict.fromkeys(breadth_first(index.sources, root, seen), root))
    return labels
