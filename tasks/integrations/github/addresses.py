"""Reading names out of URLs. No request is ever sent to the URL itself."""

import re
from urllib.parse import urlsplit

_NAME = r"(?!\.+(?:/|$))[\w.-]{1,100}?"
_REPOSITORY = rf"(?P<repository>{_NAME}/{_NAME})"
_FLAGS = re.ASCII | re.IGNORECASE


def site_of(api_url: str) -> str:
    """The API is at api.HOST, except on Enterprise Server, where it is at HOST/api/v3."""
    parts = urlsplit(api_url)
    host = parts.netloc if parts.path.strip("/") else parts.netloc.removeprefix("api.")
    return f"{parts.scheme}://{host}"


def repository_in(remote_url: str, site: str) -> str | None:
    """The "owner/name" of a git remote on that site."""
    parts = urlsplit(site)
    # ssh.HOST takes SSH on port 443, for networks that block port 22.
    web, ssh = re.escape(parts.netloc), rf"([^/@]+@)?(ssh\.)?{re.escape(parts.hostname or '')}"
    start = rf"https?://([^/@]+@)?{web}/|ssh://{ssh}(:\d+)?/|{ssh}:/?"
    match = re.fullmatch(rf"({start}){_REPOSITORY}(\.git)?/?", remote_url.strip(), _FLAGS)
    return match["repository"] if match else None


def pull_request_in(url: str, site: str) -> tuple[str, int] | None:
    """The "owner/name" and number of a pull request's page on that site, or of one of its tabs."""
    host = re.escape(urlsplit(site).netloc)
    pattern = rf"https?://(www\.)?{host}/{_REPOSITORY}/pull/(?P<number>\d{{1,12}})([/?#].*)?"
    match = re.fullmatch(pattern, url.strip(), _FLAGS)
    return (match["repository"], int(match["number"])) if match else None
