from datetime import UTC, datetime, timedelta

import pytest
from django.utils import timezone

from tests.support.fake_model import FakeModel


class Clock:
    now = datetime(2030, 1, 7, 8, 30, tzinfo=UTC)

    def move(self, **amount):
        self.now += timedelta(**amount)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock


@pytest.fixture
def model():
    with FakeModel() as running:
        yield running
