"""Handing jobs to other processes, with Celery on Redis. Needs the `cluster` extra.

Celery only carries a job to a worker, where it joins the same thread pools as in a single process.
So a message is acknowledged at once, and no job can outlast Redis's visibility timeout and be
delivered again. Nothing in Redis needs to be kept: the sweep offers again whatever was lost.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from celery.worker import state as celery_state
from django.conf import settings
from kombu.exceptions import KombuError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from pipelines.background import jobs, ticks, worker
from pipelines.background.celery_app import SECONDS_TO_ANSWER, TASK_NAME, celery_app
from pipelines.background.faults import surviving
from pipelines.background.jobs import JOBS, Job
from pipelines.background.outage import Outage
from pipelines.background.pools import ThreadPools

#: A job that no worker has begun by then is offered again, perhaps to one that is less busy.
SECONDS_BETWEEN_OFFERS = 3


class Broker:
    """This process's line to Redis."""

    def __init__(self) -> None:
        url: str = settings.GATELINE_REDIS_URL
        self._prefix: str = settings.GATELINE_REDIS_PREFIX
        self._app = celery_app(url, self._prefix)
        self._redis = Redis.from_url(
            url,
            socket_connect_timeout=SECONDS_TO_ANSWER,
            socket_timeout=SECONDS_TO_ANSWER,
            retry=Retry(NoBackoff(), 1),  # for a connection from before a restart
        )
        self._wake_channel = f"{self._prefix}:wake"
        self._outage = Outage("Redis", RedisError, KombuError, OSError)

    def ping(self) -> None:
        self._redis.ping()

    def offer(self, job: Job, record_id: str) -> bool:
        """Returns False if Redis is away."""

        def send() -> None:
            mark = self._mark(job, record_id)
            if self._redis.set(mark, "", nx=True, ex=SECONDS_BETWEEN_OFFERS):
                self._app.send_task(TASK_NAME, [job.name, record_id], ignore_result=True)

        return self._outage.attempt(send)

    def note_begun(self, job: Job, record_id: str) -> None:
        """From here on, a change to the record needs another look, and so a new message."""
        self._outage.attempt(lambda: self._redis.delete(self._mark(job, record_id)))

    def wake_ticks(self) -> None:
        ticks.wake_now()
        self._outage.attempt(lambda: self._redis.publish(self._wake_channel, ""))

    def hear_wakes_until(self, stopping: threading.Event) -> None:
        while not stopping.is_set():
            with suppress(RedisError), self._redis.pubsub() as listener:
                listener.subscribe(self._wake_channel)
                while not stopping.is_set():
                    if listener.get_message(timeout=0.5):
                        ticks.wake_now()
            stopping.wait(1)

    @contextmanager
    def delivering_to(self, pools: ThreadPools) -> Iterator[None]:
        def deliver(job_name: str, record_id: str) -> None:
            if job := JOBS.get(job_name):  # during an upgrade, it may be a newer worker's
                pools(job, record_id)

        def stop() -> None:
            celery_state.should_stop = 0  # the exit code, as Celery's own signal handler sets it

        self._app.task(deliver, name=TASK_NAME, shared=False)
        with worker.in_thread("celery", self._consume_until, on_stop=stop):
            yield

    def _consume_until(self, stopping: threading.Event) -> None:
        self._app.set_current()  # for this thread, where the pool looks the task up
        while not stopping.is_set():
            with surviving("Celery"):
                self._app.WorkController(
                    pool_cls="solo",
                    concurrency=1,
                    without_gossip=True,
                    without_heartbeat=True,
                    without_mingle=True,
                ).start()
            stopping.wait(1)

    def _mark(self, job: Job, record_id: str) -> str:
        return f"{self._prefix}:offered:{job.name}:{record_id}"


@contextmanager
def handing_over(broker: Broker, fallback: ThreadPools | None = None) -> Iterator[None]:
    """Sends this process's jobs and wake-up calls to the workers."""

    def dispatch(job: Job, record_id: str) -> None:
        if not broker.offer(job, record_id) and fallback:
            fallback(job, record_id)

    jobs.dispatch_with(dispatch)
    ticks.wake_with(broker.wake_ticks)
    try:
        yield
    finally:
        jobs.dispatch_with(None)
        ticks.wake_with(ticks.wake_now)


@contextmanager
def working(broker: Broker) -> Iterator[None]:
    """Makes this process a worker. While Redis is away, the one with the tick does every job."""
    pools = ThreadPools(on_start=broker.note_begun)
    with (
        worker.keeping_leases(),
        worker.running_jobs(pools),
        handing_over(broker, fallback=pools),
        broker.delivering_to(pools),
        worker.in_thread("wake", broker.hear_wakes_until),
        worker.ticking(),
    ):
        yield
