from datetime import timedelta

import pytest
from django.contrib.auth.models import Permission, User
from django.contrib.sessions.models import Session
from django.utils import timezone

from editor.sockets.identity import identify

PAST = timezone.now() - timedelta(seconds=5)
WATCHED = ["pipelines.view_pipeline", "pipelines.change_pipeline"]
CHANGES = {
    "deactivated": lambda user: User.objects.update(is_active=False),
    "new password": lambda user: User.objects.update(password="other"),
    "promoted": lambda user: User.objects.update(is_superuser=True),
    "left the group": lambda user: user.groups.clear(),
    "may now edit": lambda user: user.user_permissions.add(
        Permission.objects.get(codename="change_pipeline")
    ),
    "session expired": lambda user: Session.objects.update(expire_date=PAST),
}


@pytest.fixture
def identify_from(client, viewer):
    client.force_login(viewer)
    headers = [
        (b"host", b"localhost"),
        (b"cookie", f"sessionid={client.session.session_key}".encode()),
    ]
    return lambda origin: identify([*headers, (b"origin", origin)], WATCHED)


@pytest.mark.parametrize("change", CHANGES)
def test_one_query_notices_any_change_of_standing(
    identify_from, viewer, change, django_assert_num_queries
):
    identity = identify_from(b"http://localhost")
    with django_assert_num_queries(1):
        assert identity.is_current()
    CHANGES[change](viewer)
    assert not identity.is_current()


def test_behind_tls_the_same_host_without_it_is_another_origin(identify_from, settings):
    settings.SESSION_COOKIE_SECURE = True
    assert identify_from(b"https://localhost")
    assert identify_from(b"http://localhost") is None
