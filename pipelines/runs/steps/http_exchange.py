"""One try at an `http` step's request: its redirects, and whether another try is safe."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from http import HTTPStatus
from urllib.parse import urldefrag, urljoin

from pipelines import web
from pipelines.agents.adapters import AgentResult, CannotRunError, TransientError
from pipelines.agents.adapters.foreign import excerpt
from pipelines.agents.adapters.limits import seconds_asked_by, wait_of
from pipelines.agents.processes.redaction import Redactor
from pipelines.runs.steps.http_request import Request

_PASSING_STATUSES = (408, 429, 502, 503, 504)


class Exchange:
    """Runs on the shared event loop. The errors that it raises have their secrets hidden."""

    def __init__(
        self, request: Request, base_url: str, headers: Mapping[str, str], redactor: Redactor
    ) -> None:
        self._request = request
        self._base_url = base_url
        self._headers = headers
        self._redactor = redactor
        #: A 303 says that the request was carried out, and only its result is still to fetch.
        self._was_carried_out = False

    async def response(self, timeout: timedelta) -> web.Response:
        """Raises TransientError if the request may be made again, and otherwise CannotRunError."""
        try:
            async with asyncio.timeout(timeout.total_seconds()):
                response = await self._follow_redirects()
        except TimeoutError:
            raise self._no_answer(f"gave no answer within {timeout.total_seconds():g}s") from None
        except web.NetworkError as error:
            raise self._no_answer(str(error), error) from None
        except web.WebError as error:
            raise CannotRunError(self._describe(str(error))) from None
        if self._is_worth_repeating(response):
            seconds = seconds_asked_by(response.headers)
            wait = wait_of(seconds, AgentResult.PAUSED_RATE_LIMIT) if seconds else None
            words = excerpt(self._redactor.hide(response.text))
            problem = f"answered {status_of(response)}{': ' * bool(words)}{words}"
            raise TransientError(self._describe(problem), retry_after=wait)
        return response

    async def _follow_redirects(self) -> web.Response:
        request: Request | None = self._request
        for _ in range(web.MAX_REDIRECTS + 1):
            assert request
            response = await web.fetch(
                request.method,
                request.url,
                headers=request.headers_with(self._headers),
                body=request.body,
                follow_redirects=False,
            )
            if not (request := self._redirected(request, response)):
                return response
            self._was_carried_out |= response.status == HTTPStatus.SEE_OTHER
        raise web.WebError(f"redirected the request more than {web.MAX_REDIRECTS} times")

    def _redirected(self, request: Request, response: web.Response) -> Request | None:
        """The next request, unless it would leave the connection or might act twice."""
        # After a 301 or 302 to a change, nobody can tell whether the change was made.
        allowed = (
            (301, 302, 303, 307, 308) if request.method in ("GET", "HEAD") else (303, 307, 308)
        )
        if response.status not in allowed or "location" not in response.headers:
            return None
        try:
            url = urldefrag(urljoin(request.url, response.headers["location"])).url
        except ValueError:
            return None
        if not web.is_under(url, self._base_url):
            return None
        if response.status == HTTPStatus.SEE_OTHER and request.method != "HEAD":
            return replace(request, method="GET", url=url, body=None)
        return replace(request, url=url)

    def _is_worth_repeating(self, response: web.Response) -> bool:
        # A 502, a 504 or a bare 503 may come from a proxy, after the service has acted.
        is_refusal = response.status == HTTPStatus.TOO_MANY_REQUESTS or (
            response.status == HTTPStatus.SERVICE_UNAVAILABLE and "retry-after" in response.headers
        )
        return response.status in _PASSING_STATUSES and self._may_repeat(had_no_effect=is_refusal)

    def _no_answer(self, problem: str, error: web.NetworkError | None = None) -> CannotRunError:
        message = self._describe(problem)
        if self._may_repeat(had_no_effect=isinstance(error, web.NotSentError)):
            return TransientError(message, is_unreachable=isinstance(error, web.UnreachableError))
        method = self._request.method
        return CannotRunError(
            f"{message} The {method} may have taken effect, so it is not repeated."
        )

    def _may_repeat(self, *, had_no_effect: bool) -> bool:
        return self._request.is_safe_to_repeat or (had_no_effect and not self._was_carried_out)

    def _describe(self, problem: str) -> str:
        return self._redactor.hide(f"The service at {self._base_url} {problem.rstrip('.')}.")


def status_of(response: web.Response) -> str:
    """As in "404 Not Found"."""
    try:
        return f"{response.status} {HTTPStatus(response.status).phrase}"
    except ValueError:
        return str(response.status)
