"""The admin's pages and the idle tick, with 100 tasks and with 100,000.

Times are this process's CPU time. That includes SQLite, and leaves out whatever else the machine
is doing while the table grows between the two measurements.
"""

import os
import time
from typing import NamedTuple

import django

from tests.benchmarks.figures import Figure, median_ms

FEW, MANY = 100, 100_000
REPEATS = 15
OPEN_STATUSES = ["DEFINED", "READY", "BLOCKED"]


class Cost(NamedTuple):
    ms: float
    queries: int


def measure():
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ.pop("GATELINE_TEST_DATABASE_URL", None)
    django.setup()
    from django.core.management import call_command

    from tasks.models import Task
    from tests.support.cast import make_user
    from tests.tasks.admin.pages import LIST, signed_in
    from tests.tasks.records import make_project, make_task

    call_command("migrate", verbosity=0)
    client = signed_in(make_user("operator"))
    make_project(status="PAUSED")
    make_task("stuck", status="BLOCKED")

    def page(url):
        def load():
            assert client.get(url, headers={"Host": "localhost"}).status_code == 200

        return load

    pages = {
        "the list": page(LIST),
        "a task's page": page(f"{LIST}task-0/change/"),
        "the board": page("/admin/"),
        "a project's board": page("/admin/?project=shop"),
    }
    add_tasks(range(FEW), OPEN_STATUSES)
    few = {name: cost_of(load) for name, load in pages.items()}
    idle = cost_of(tick)

    add_tasks(range(FEW, MANY), ["COMPLETED"])
    yield from compare(
        "an idle tick, 100,000 finished tasks against none", idle, cost_of(tick), 1.5
    )

    # Most of them reopen, as the pages have more to do for open tasks.
    for status, last_digits in (("DEFINED", "036"), ("READY", "147")):
        finished = Task.objects.filter(status="COMPLETED", id__regex=f"[{last_digits}]$")
        finished.update(status=status)
    for name, load in pages.items():
        yield from compare(f"{name}, 100,000 tasks against 100", few[name], cost_of(load), 3)


def tick():
    from pipelines.background.ticks import tick_functions

    for function in tick_functions().values():
        function()


def add_tasks(numbers, statuses):
    """Each waits for one task that is blocked, so that the tick has nothing to promote."""
    from tasks.models import Dependency, Task

    tasks = Task.objects.bulk_create(
        Task(
            id=f"task-{n}", project_id="shop", title=f"Task {n}", status=statuses[n % len(statuses)]
        )
        for n in numbers
    )
    Dependency.objects.bulk_create(Dependency(task=task, depends_on_id="stuck") for task in tasks)


def cost_of(work):
    from django.db import connection

    work()
    queries, seconds = [], []
    with connection.execute_wrapper(lambda run, *query: queries.append(query) or run(*query)):
        work()
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return Cost(median_ms(seconds), len(queries))


def compare(what, before, after, at_most):
    times = f"{after.ms:.1f} ms against {before.ms:.1f} ms"
    yield Figure(f"time of {what}", after.ms / before.ms, at_most=at_most, detail=times)
    counts = f"{after.queries} against {before.queries}"
    yield Figure(f"queries of {what}", after.queries / before.queries, at_most=1, detail=counts)
