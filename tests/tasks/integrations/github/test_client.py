from datetime import UTC, datetime, timedelta

import pytest

from tasks.integrations.github import (
    GitHub,
    NothingToMergeError,
    PullRequestState,
    configured_github,
)
from tasks.integrations.services import ServiceError, TryLaterError
from tests.support.fake_github import FakeGitHub, primary_rate_limit, secondary_rate_limit
from tests.support.fake_service import FakeService, Reply
from tests.support.git import commit_files, git

LEEWAY = timedelta(seconds=30)


@pytest.fixture
def fake(tmp_path):
    with FakeGitHub(tmp_path) as fake:
        fake.add_repository("acme/shop")
        path = fake.path_of("acme/shop")
        git(path, "branch", "unchanged")
        git(path, "switch", "--create", "gateline/a&b")
        commit_files(path, {"a": "1"})
        git(path, "switch", "main")
        yield fake


@pytest.fixture
def github(fake):
    return GitHub(fake.TOKEN, fake.api_url)


@pytest.fixture
def propose(fake, github):
    def open_it(client=github, repository="acme/shop", **changes):
        usual = {"branch": "gateline/a&b", "base": "main", "title": "A", "body": "", "attempt": "1"}
        return client.open_pull_request(f"{fake.url}/{repository}.git", **usual | changes)

    return open_it


@pytest.mark.parametrize(("ending", "state"), [("merge", "merged"), ("close", "closed")])
def test_a_pull_request_is_followed_to_its_end(fake, github, propose, ending, state):
    url = propose().url
    assert github.state_of(f"{url}/files#diff") is PullRequestState.OPEN
    getattr(fake, ending)(fake.pulls[0])
    assert github.state_of(url) == state


def test_only_a_change_to_a_pull_request_uses_the_hourly_limit(fake, github, propose):
    url, fake.allowance = propose().url, 3
    assert {github.state_of(url) for _ in range(5)} == {PullRequestState.OPEN}
    fake.script(Reply(502, b"Bad gateway"))
    with pytest.raises(TryLaterError):
        github.state_of(url)
    assert (github.state_of(url), fake.allowance) == (PullRequestState.OPEN, 2)
    fake.close(fake.pulls[0])
    assert [github.state_of(url) for _ in range(2)] == [PullRequestState.CLOSED] * 2


@pytest.mark.parametrize("meanwhile", [None, "merge", "close"])
def test_a_lost_answer_never_leads_to_a_second_pull_request(fake, propose, meanwhile):
    fake.lose_next_answer = True
    with pytest.raises(TryLaterError, match="could not be reached"):
        propose()
    if meanwhile:
        getattr(fake, meanwhile)(fake.pulls[0])
    assert [propose().url] == [pull["html_url"] for pull in fake.pulls]


def test_a_restarted_task_reuses_an_open_pull_request_but_not_a_closed_one(fake, propose):
    first = propose()
    assert propose(attempt="2") == first
    fake.close(fake.pulls[0])
    assert propose(attempt="3").url == fake.pulls[1]["html_url"]


def test_losing_the_race_to_create_it_returns_the_winners(fake, propose):
    first = propose()
    fake.script(Reply(200, []))
    assert propose() == first


def test_text_is_made_to_fit(fake, propose):
    propose(title="Two\nlines " * 100, body="é\0" * 70_000)
    assert fake.pulls[0]["title"].startswith("Two lines Two")


def test_a_branch_with_no_changes_is_its_own_error(propose):
    with pytest.raises(NothingToMergeError, match="'unchanged' has no changes to merge"):
        propose(branch="unchanged")


def test_a_refusal_names_its_cause_and_is_not_for_retrying(fake, propose):
    fake.script(Reply(403, {"message": "Resource not accessible by personal access token"}))
    for changes, message in [
        ({}, "needs write access"),
        ({"client": GitHub("wrong", fake.api_url)}, "Bad credentials.*GATELINE_GITHUB_TOKEN"),
        ({"client": GitHub("two\nlines", fake.api_url)}, "characters that no token has"),
        ({"repository": "acme/gone"}, "acme/gone: Not Found"),
        ({"base": "trunk"}, "base is invalid"),
    ]:
        with pytest.raises(ServiceError, match=message) as refusal:
            propose(**changes)
        assert type(refusal.value) is ServiceError


@pytest.mark.parametrize(
    ("limit", "seconds"),
    [
        (lambda: primary_rate_limit(1800), 1800),
        (lambda: primary_rate_limit(1800, status=429), 1800),
        (lambda: secondary_rate_limit(600), 600),
        (secondary_rate_limit, 60),
    ],
)
def test_a_rate_limit_is_a_time_to_retry_and_nothing_is_sent_before_it(
    fake, propose, limit, seconds
):
    wait, before = timedelta(seconds=seconds), datetime.now(UTC) - timedelta(seconds=1)
    fake.script(limit())
    for _ in range(2):
        with pytest.raises(TryLaterError, match="rate limit") as error:
            propose()
        assert before + wait <= error.value.retry_at <= datetime.now(UTC) + wait + LEEWAY
    assert len(fake.requests) == 1


@pytest.mark.parametrize(
    "reply", [Reply(502, b"Bad gateway"), Reply(200, b"<html>"), Reply(200, [1]), Reply(200, {})]
)
def test_an_outage_or_nonsense_is_for_retrying_and_creates_nothing(fake, propose, reply):
    fake.script(reply)
    with pytest.raises(TryLaterError):
        propose()
    assert fake.pulls == []


def test_the_token_goes_nowhere_else_by_a_typed_url_or_a_redirect(fake, github, propose):
    url = propose().url
    with FakeService() as other:
        for typed in (f"{other.url}/acme/shop/pull/1", f"{fake.url}/../user/pull/1"):
            with pytest.raises(ServiceError, match="not the address of a pull request"):
                github.state_of(typed)
        fake.script(Reply(301, headers={"Location": other.url}))
        with pytest.raises(ServiceError, match="another site"):
            github.state_of(url)
    assert other.requests == []


def test_a_renamed_repository_is_followed(fake, github, propose):
    propose()
    fake.script(Reply(301, headers={"Location": f"{fake.api_url}/repos/acme/shop/pulls/1"}))
    assert github.state_of(f"{fake.url}/acme/old-name/pull/1") is PullRequestState.OPEN


@pytest.mark.parametrize(
    ("remote", "hosted"),
    [
        ("https://hub.test/acme/shop", True),
        ("https://HUB.test/acme/shop.js.git/", True),
        ("git@hub.test:acme/shop.git", True),
        ("ssh://git@hub.test:22/acme/shop.git", True),
        ("ssh://git@ssh.hub.test:443/acme/shop.git", True),
        ("git@ssh.hub.test:acme/shop.git", True),
        ("git@ssh.hub.test.other.test:acme/shop.git", False),
        ("https://hub.test.other.test/acme/shop", False),
        ("https://hub.test@other.test/acme/shop", False),
        ("https://hub.test/acme/..", False),
        ("/srv/acme/shop.git", False),
        (None, False),
    ],
)
def test_a_remote_is_recognised_by_its_host(remote, hosted):
    for api_url in ("https://api.hub.test", "https://hub.test/api/v3/"):
        assert GitHub("token", api_url).hosts(remote) is hosted


def test_github_is_off_without_a_token(settings, fake):
    assert configured_github() is None
    for name, value in fake.environment.items():
        setattr(settings, name, value)
    assert configured_github().can_follow(f"{fake.url}/acme/shop/pull/1")
