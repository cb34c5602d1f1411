from typing import Any

from django.contrib.staticfiles import finders
from django.core import checks


def canvas_is_built(**kwargs: Any) -> list[checks.CheckMessage]:
    if finders.find("canvas/editor.js"):
        return []
    return [
        checks.Warning(
            "The canvas has not been built, so the designer's pages will be blank.",
            hint="Run `make canvas` in the checkout, or install Gateline from a wheel.",
            id="gateline.W001",
        )
    ]
