import pytest

from pipelines.runs.actions import start_run
from tests.support.runs import go_on, in_line, script


@pytest.mark.parametrize(("interruptions", "status"), [(9, "passed"), (10, "error")])
def test_a_step_that_keeps_being_interrupted_is_given_up(db, interruptions, status):
    run, _ = start_run(None, in_line(script("risky", "true")).pk)
    run.steps.update(status="running", attempts=interruptions)
    run = go_on(run)
    assert run.status == status
    assert ("'risky'" in run.error and "interrupted 10 times" in run.error) == (status == "error")
