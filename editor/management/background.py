"""The one place that chooses between a single process and a cluster."""

from contextlib import AbstractContextManager, nullcontext

from django.conf import settings
from django.core.management import CommandError

from pipelines.background import worker


def background_work(*, here: bool) -> AbstractContextManager[None]:
    """Nothing starts until it is entered, but a Redis that does not answer is refused now."""
    if not settings.GATELINE_REDIS_URL:
        return worker.working() if here else nullcontext()

    from redis import RedisError

    from pipelines.background import cluster

    try:
        broker = cluster.Broker()
        broker.ping()
    except (RedisError, TypeError, ValueError) as error:  # the last two for an option in the URL
        raise CommandError(f"Cannot use the Redis at REDIS_URL: {error}") from error
    return cluster.working(broker) if here else cluster.handing_over(broker)
