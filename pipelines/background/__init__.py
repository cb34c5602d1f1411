"""Work that happens outside requests. The database is the truth, and all of this only looks at it.

- `jobs`: "look at this record now". One may be lost or repeated without harm.
- `leases`: who may work on a record, and how that work is stopped or recovered.
- `ticks`: functions that one process of the installation calls every second, and on change.
- `worker`: the threads that do all three in this process.
- `cluster`: the same across processes and hosts, with Celery on Redis.
- `schedules`: when a record that fires by the clock is next due.
"""
