from rest_framework.routers import SimpleRouter

ID_PATTERN = r"[A-Za-z0-9_-]+"


class Router(SimpleRouter):
    """Routes have no trailing slash, and take one all the same."""

    def __init__(self) -> None:
        super().__init__()
        self.trailing_slash = "/?"
