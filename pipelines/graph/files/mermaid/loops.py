"""Which arrows of a chart go back."""

from collections.abc import Collection, Mapping

from .parsing import Link


def loops_in(nodes: Collection[str], links: Mapping[str, list[Link]]) -> dict[Link, bool]:
    """Each arrow that closes a loop, and whether its target is on every route to its source."""
    targets = {link.target for node in nodes for link in links[node]}
    backs, finished, is_open = set(), [], {}
    for root in sorted(nodes, key=targets.__contains__):
        if root in is_open:
            continue
        is_open[root] = True
        stack = [(root, iter(links[root]))]
        while stack:
            node, rest = stack[-1]
            if (link := next(rest, None)) is None:
                is_open[node] = False
                finished.append(stack.pop()[0])
            elif link.target not in is_open:
                is_open[link.target] = True
                stack.append((link.target, iter(links[link.target])))
            elif is_open[link.target]:
                backs.add(link)

    # By node, one bit for each node that is on every route to it.
    bits = {node: 1 << number for number, node in enumerate(nodes)} if backs else {}
    passed: dict[str, int] = {}
    for node in reversed(finished) if backs else ():
        passed[node] = passed.get(node, 0) | bits[node]
        for link in links[node]:
            if link not in backs:
                passed[link.target] = passed.get(link.target, -1) & passed[node]
    return {link: bool(passed[link.source] & bits[link.target]) for link in backs}
