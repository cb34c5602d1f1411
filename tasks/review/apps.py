from django.apps import AppConfig


class ReviewConfig(AppConfig):
    name = "tasks.review"

    def ready(self) -> None:
        from tasks.actions.transitions import NOTE_WRITERS
        from tasks.review.actions import send_comments

        NOTE_WRITERS.append(send_comments)
