from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from tasks.hooks.firing import next_run
from tests.tasks.hooks.records import HOURLY, make_due, make_hook, outcomes, settle


@pytest.mark.django_db(transaction=True)
def test_a_trigger_that_several_workers_see_at_once_fires_once():
    hook = make_hook(trigger=HOURLY, cooldown_seconds=0)
    make_due(hook)
    together = Barrier(4)

    def look(_):
        together.wait()
        try:
            return next_run(hook.pk).pk
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(look, range(4)))) == 1
    settle()
    assert outcomes(hook) == ["completed"]
