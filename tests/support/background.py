"""Background work without threads: on the test's own connection, and with errors let through."""

from pipelines.background import jobs, leases, ticks


def work_until_idle(most_rounds=200):
    """Ticks, and runs every job that is due, until none is."""
    for _ in range(most_rounds):
        leases.recover_abandoned()
        for tick in ticks.tick_functions().values():
            tick()
        done = [job.run(due) for job in jobs.JOBS.values() for due in job.unattended_ids()]
        if not any(done):
            return
    raise AssertionError("The background work never came to rest")
