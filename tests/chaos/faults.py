"""What goes wrong. Each fault ends with everything running again."""

import subprocess
import time
from contextlib import suppress

import psutil

from pipelines.background.celery_app import TASK_NAME, celery_app


def kill_a_web_process(cluster, chance):
    web = chance.choice(cluster.webs)
    web.kill()
    web.start()


def kill_a_worker(cluster, chance):
    _kill_and_start([chance.choice(cluster.workers)])


def kill_the_worker_with_the_tick(cluster, chance):
    _kill_and_start([cluster.holder_of("tick") or cluster.workers[0]])


def kill_every_worker(cluster, chance):
    _kill_and_start(cluster.workers)


def restart_redis(cluster, chance):
    """It keeps nothing on disk, so whatever was in line is lost."""
    cluster.redis.crash()
    time.sleep(chance.uniform(0, 3))
    cluster.redis.start()


def restart_postgresql(cluster, chance):
    cluster.postgresql.stop()
    time.sleep(chance.uniform(0, 3))
    cluster.postgresql.start()


def crash_postgresql(cluster, chance):
    cluster.postgresql.crash()
    cluster.postgresql.start()


def refuse_postgresql_its_writes(cluster, chance):
    """A limit on the size of its files stands in for a full disk. Linux only."""
    postgresql = cluster.postgresql
    server = psutil.Process(postgresql.process.pid)
    for process in [server, *server.children()]:
        with suppress(subprocess.CalledProcessError):  # a connection that has closed since
            limit = ["/usr/bin/prlimit", "--fsize=1", f"--pid={process.pid}"]
            subprocess.run(limit, check=True, capture_output=True, **postgresql.as_owner)
    time.sleep(chance.uniform(1, 3))
    crash_postgresql(cluster, chance)


def deliver_jobs_twice(cluster, chance):
    """Those being worked on, those that wait and those that are over."""
    tasks = cluster.rows("SELECT id FROM tasks_task ORDER BY created_at DESC LIMIT 15")
    runs = cluster.rows("SELECT id FROM runs_run ORDER BY created_at DESC LIMIT 15")
    jobs = [("tasks.carry_on", row.id) for row in tasks]
    jobs += [("runs.advance", str(row.id)) for row in runs]
    app = celery_app(cluster.env["REDIS_URL"], cluster.env["GATELINE_REDIS_PREFIX"])
    with app, app.connection_for_write() as connection:
        for job in jobs:
            for _ in range(2):
                app.send_task(TASK_NAME, job, connection=connection, ignore_result=True)


def _kill_and_start(workers):
    for worker in workers:
        worker.kill()
    for worker in workers:
        worker.launch()
    for worker in workers:
        worker.wait_until_ready()


FAULTS = [
    kill_a_web_process,
    kill_a_worker,
    kill_the_worker_with_the_tick,
    kill_every_worker,
    restart_redis,
    restart_postgresql,
    crash_postgresql,
    deliver_jobs_twice,
    *([refuse_postgresql_its_writes] if psutil.LINUX else []),
]


def plan(count, chance):
    """Shuffled rounds of every kind, so that even a short plan has them all."""
    rounds = -(-count // len(FAULTS))
    return [fault for _ in range(rounds) for fault in chance.sample(FAULTS, len(FAULTS))][:count]
