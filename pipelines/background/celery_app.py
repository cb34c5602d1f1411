"""How Celery is set up."""

from celery import Celery

TASK_NAME = "gateline.job"
SECONDS_TO_ANSWER = 2


def celery_app(redis_url: str, prefix: str) -> Celery:
    app = Celery("gateline", fixups=[], set_as_current=False)
    app.conf.update(
        # Unlike `broker_url`, these do not give way to another program's CELERY_BROKER_URL.
        broker_read_url=redis_url,
        broker_write_url=redis_url,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "global_keyprefix": f"{prefix}:",
            "socket_connect_timeout": SECONDS_TO_ANSWER,
            "socket_timeout": SECONDS_TO_ANSWER,
            "socket_keepalive": True,
            "max_retries": 0,
        },
        task_default_queue="jobs",
        task_ignore_result=True,
        task_publish_retry=False,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=True,
    )
    return app
