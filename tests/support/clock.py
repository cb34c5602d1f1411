"""A time that moves only when a test says so."""

from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone


class Clock:
    now = datetime(2030, 1, 7, 8, 30, tzinfo=UTC)

    def move(self, **amount):
        self.now += timedelta(**amount)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock
