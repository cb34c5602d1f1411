"""The one place that chooses between a single process and a cluster.

The cluster's modules are imported late, as they come with an extra.
"""

from contextlib import AbstractContextManager, nullcontext

from django.conf import settings
from django.core.management import CommandError

from pipelines.background import worker


def check_redis() -> None:
    if not settings.GATELINE_REDIS_URL:
        return
    from redis import RedisError

    from pipelines.background.cluster import Broker

    try:
        Broker().ping()
    except (RedisError, TypeError, ValueError) as error:  # the last two for an option in the URL
        raise CommandError(f"Cannot use the Redis at REDIS_URL: {error}") from error


def background_work(*, here: bool) -> AbstractContextManager[None]:
    if not settings.GATELINE_REDIS_URL:
        return worker.working() if here else nullcontext()
    from pipelines.background import cluster

    return (cluster.working if here else cluster.handing_over)(cluster.Broker())
