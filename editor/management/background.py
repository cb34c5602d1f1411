"""The one place that chooses between a single process and a cluster.

The cluster's modules are imported late, as they come with an extra.
"""

from contextlib import AbstractContextManager, nullcontext

from django.conf import settings

from pipelines.background import worker


def background_work(*, here: bool) -> AbstractContextManager[None]:
    if not settings.GATELINE_REDIS_URL:
        return worker.working() if here else nullcontext()
    from pipelines.background import cluster

    return (cluster.working if here else cluster.handing_over)(cluster.Broker())
