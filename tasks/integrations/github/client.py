"""The three calls of GitHub's REST API that a task needs."""

import hashlib
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from pipelines.text import storable_text
from pipelines.web import Response
from tasks.integrations.services import (
    ServiceError,
    TryLaterError,
    call,
    message_in,
    number_in,
    time_after,
)
from tasks.repositories import Credentials

from .addresses import pull_request_in, repository_in, site_of

_LONGEST_TITLE = 256
_LONGEST_BODY_BYTES = 60_000  # GitHub's limit is 65,536 characters
_ADVICE = {
    401: " Check GATELINE_GITHUB_TOKEN.",
    403: " The token needs write access to the repository's contents and pull requests.",
    404: " Check the address, and that the token may see the repository.",
}


class NothingToMergeError(ServiceError):
    """The branch has no commit that the base lacks."""


class PullRequestState(StrEnum):
    OPEN = "open"
    MERGED = "merged"
    CLOSED = "closed"


@dataclass(frozen=True)
class PullRequest:
    url: str
    state: PullRequestState


class GitHub:
    """Methods raise TryLaterError for an outage or a rate limit, and ServiceError for a refusal."""

    def __init__(self, token: str, api_url: str = "https://api.github.com") -> None:
        self._api_url = api_url.rstrip("/")
        self._site = site_of(api_url)
        self._rate_limit: TryLaterError | None = None
        #: The ETag of each pull request that was open when last asked about, by its path.
        self._etags: dict[str, str] = {}
        #: For fetching and pushing over HTTPS.
        self.credentials = Credentials(self._site, token)

    def hosts(self, remote_url: str | None) -> bool:
        return repository_in(remote_url or "", self._site) is not None

    def can_follow(self, pr_url: str) -> bool:
        return pull_request_in(pr_url, self._site) is not None

    def open_pull_request(
        self, remote_url: str, *, branch: str, base: str, title: str, body: str, attempt: str
    ) -> PullRequest:
        """Open one, unless the branch has an open one, or this `attempt` already had its own.

        That one may have been merged or closed since a crash kept its URL from being stored.
        """
        repository = repository_in(remote_url, self._site)
        if not repository:
            raise ServiceError(f"The repository is not on {self._site}.")
        mark = f"<!-- gateline {hashlib.sha256(attempt.encode()).hexdigest()[:16]} -->"
        if existing := self._find(repository, branch, mark):
            return existing
        proposal = {
            "head": branch,
            "base": base,
            "title": " ".join(storable_text(title).split())[:_LONGEST_TITLE] or branch,
            "body": f"{mark}\n{storable_text(body, _LONGEST_BODY_BYTES)}",
        }
        answer = self._request("POST", f"repos/{repository}/pulls", body=proposal)
        if answer.status == 422:
            if "already exists" in _complaint(answer):
                if existing := self._find(repository, branch, mark):
                    return existing
                raise TryLaterError("GitHub has the pull request, but does not list it yet.")
            if "No commits between" in _complaint(answer):
                raise NothingToMergeError(f"'{branch}' has no changes to merge into '{base}'.")
        return _pull_request(_accepted(answer, "open the pull request"))

    def state_of(self, pr_url: str) -> PullRequestState:
        address = pull_request_in(pr_url, self._site)
        if not address:
            raise ServiceError(f"That is not the address of a pull request on {self._site}.")
        repository, number = address
        path = f"repos/{repository}/pulls/{number}"
        # "Not modified" does not count against GitHub's hourly limit.
        answer = self._request("GET", path, etag=self._etags.get(path))
        if answer.status == 304:
            return PullRequestState.OPEN
        self._etags.pop(path, None)
        state = _pull_request(_accepted(answer, "show the pull request")).state
        etag = answer.headers.get("etag", "")
        if state is PullRequestState.OPEN and etag.isascii() and etag.isprintable():
            self._etags[path] = etag
        return state

    def _find(self, repository: str, branch: str, mark: str) -> PullRequest | None:
        owner = repository.partition("/")[0]
        query = {"head": f"{owner}:{branch}", "state": "all", "per_page": "100"}
        answer = self._request("GET", f"repos/{repository}/pulls", query=query)
        newest_first = _accepted(answer, f"list the pull requests of {repository}")
        if not isinstance(newest_first, list):
            raise _unreadable()
        try:
            for found in newest_first:
                ours = found["state"] == "open" or mark in (found["body"] or "")
                if ours and found["head"]["ref"] == branch:
                    return _pull_request(found)
        except (KeyError, TypeError):
            raise _unreadable() from None
        return None

    def _request(
        self,
        method: str,
        path: str,
        *,
        query: Mapping[str, str] | None = None,
        body: Any = None,
        etag: str | None = None,
    ) -> Response:
        if (limit := self._rate_limit) and limit.retry_at > datetime.now(UTC):
            raise TryLaterError(str(limit), limit.retry_at)
        headers = {
            "Accept": "application/vnd.github+json",
            "Authorization": f"Bearer {self.credentials.token}",
            "User-Agent": "Gateline",
            "X-GitHub-Api-Version": "2022-11-28",
            **({"If-None-Match": etag} if etag else {}),
        }
        url = f"{self._api_url}/{path}"
        answer = call("GitHub", method, url, headers=headers, query=query, body=body)
        if limit := _rate_limit_in(answer):
            self._rate_limit = limit
            raise limit
        if answer.status >= 500:
            raise TryLaterError(f"GitHub is not available: {message_in(answer)}.")
        return answer


def _rate_limit_in(answer: Response) -> TryLaterError | None:
    if answer.status not in (403, 429):
        return None
    seconds = number_in(answer.headers.get("retry-after"))
    reset = number_in(answer.headers.get("x-ratelimit-reset"))
    if seconds is None and reset and answer.headers.get("x-ratelimit-remaining") == "0":
        seconds = reset - time.time()
    if seconds is None and answer.status == 403 and "rate limit" not in message_in(answer).lower():
        return None
    return TryLaterError("GitHub's rate limit was reached.", time_after(seconds))


def _complaint(answer: Response) -> str:
    errors = answer.fields.get("errors")
    details = [
        error.get("message") or f"{error.get('field')} is {error.get('code')}"
        if isinstance(error, dict)
        else error
        for error in (errors if isinstance(errors, list) else [])
    ]
    return storable_text(": ".join(map(str, [message_in(answer), *details]))[:1000]).rstrip(".")


def _accepted(answer: Response, action: str) -> Any:
    if not answer.ok:
        advice = _ADVICE.get(answer.status, "")
        raise ServiceError(f"GitHub refused to {action}: {_complaint(answer)}.{advice}")
    return answer.body


def _pull_request(document: Any) -> PullRequest:
    try:
        state = PullRequestState("merged" if document["merged_at"] else document["state"])
        return PullRequest(str(document["html_url"]), state)
    except (KeyError, TypeError, ValueError):
        raise _unreadable() from None


def _unreadable() -> TryLaterError:
    return TryLaterError("The answer was not from GitHub's API. Check GATELINE_GITHUB_API_URL.")
