"""Recently used drafts, kept as graphs so that an edit costs the same however big its pipeline.

An entry counts only while its stamp is the row's, so a rollback or another server's edit can
never be missed. Callers hold the row's lock, which makes them the graph's only user.
"""

import threading
from collections import OrderedDict
from dataclasses import dataclass
from uuid import UUID

from django.conf import settings
from django.db.models import Count, Sum
from django.db.models.functions import Length

from pipelines.drafts.rows import load_graph
from pipelines.graph import Graph, GraphError, apply_ops
from pipelines.models import Edit, Pipeline

MOST_EDITS_TO_REPLAY = 200
MOST_BYTES_TO_REPLAY = 4 * 2**20
EMPTY_GRAPH_SIZE = 20  # so that countless empty drafts fill the cache too
# What weighs as much in memory as a bare step or edge, so that large configs count as well.
BYTES_AN_ELEMENT, VALUES_AN_ELEMENT = 256, 9


@dataclass(frozen=True)
class Entry:
    graph: Graph
    revision: int
    stamp: UUID
    size: int


class GraphCache:
    def __init__(self) -> None:
        self._entries: OrderedDict[UUID, Entry] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()

    def graph_of(self, pipeline: Pipeline) -> Graph:
        entry = self.forget(pipeline.pk)
        graph = entry.graph if entry and _catch_up(entry, pipeline) else load_graph(pipeline)
        self.keep(pipeline, graph)
        return graph

    def keep(self, pipeline: Pipeline, graph: Graph) -> None:
        self.forget(pipeline.pk)
        size = _elements_in(graph)
        with self._lock:
            self._entries[pipeline.pk] = Entry(graph, pipeline.revision, pipeline.stamp, size)
            self._size += size
            while self._size > settings.GATELINE_CACHED_ELEMENTS and len(self._entries) > 1:
                self._size -= self._entries.popitem(last=False)[1].size

    def forget(self, pipeline_id: UUID) -> Entry | None:
        with self._lock:
            entry = self._entries.pop(pipeline_id, None)
            self._size -= entry.size if entry else 0
            return entry


def _elements_in(graph: Graph) -> int:
    size = graph.size()
    return EMPTY_GRAPH_SIZE + max(size.bytes // BYTES_AN_ELEMENT, size.values // VALUES_AN_ELEMENT)


def edits_after(pipeline: Pipeline, revision: int) -> list[Edit] | None:
    """None when there are none, or when loading the whole draft would be less work."""
    behind = pipeline.revision - revision
    if not 0 < behind <= MOST_EDITS_TO_REPLAY:
        return None
    edits = pipeline.edits.filter(revision__gt=revision).order_by("revision")
    log = edits.aggregate(count=Count("pk"), size=Sum(Length("ops")))
    return list(edits) if log["count"] == behind and log["size"] <= MOST_BYTES_TO_REPLAY else None


def _catch_up(entry: Entry, pipeline: Pipeline) -> bool:
    """Replays what other servers applied. False when only a fresh load will do."""
    if entry.stamp == pipeline.stamp:
        return True
    edits = edits_after(pipeline, entry.revision)
    if not edits or edits[0].previous_stamp != entry.stamp:
        return False
    try:
        for edit in edits:
            apply_ops(entry.graph, edit.ops, allow_cycles=True)
    except GraphError:  # the other server has higher limits
        return False
    return True


graphs = GraphCache()
