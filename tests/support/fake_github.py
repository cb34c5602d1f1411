"""GitHub on loopback: pull requests as its REST documentation gives them, and real git over HTTP.

with FakeGitHub(tmp_path / "github") as github:
    url = github.add_repository("acme/shop")  # private, with README.md on main
    ...  # run with the settings in github.environment
    github.merge(github.pulls[0])
"""

import base64
import hashlib
import subprocess
import time

from tests.support.fake_service import FakeService, Reply
from tests.support.git import ENVIRONMENT, git, make_repository

_PULLS = r"/api/v3/repos/([^/]+/[^/]+)/pulls"
_GIT = r"/([^/]+/[^/]+?)(?:\.git)?/(info/refs|git-upload-pack|git-receive-pack)"
NOT_FOUND = Reply(404, {"message": "Not Found", "status": "404"})


def primary_rate_limit(seconds, status=403):
    headers = {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(time.time()) + seconds}
    return Reply(status, {"message": "API rate limit exceeded for user ID 1."}, headers)


def secondary_rate_limit(seconds=None, status=403):
    headers = {"x-ratelimit-remaining": 4000, "x-ratelimit-reset": int(time.time()) + 3000}
    if seconds:
        headers["retry-after"] = seconds
    return Reply(status, {"message": "You have exceeded a secondary rate limit."}, headers)


def _invalid(**error):
    errors = [{"resource": "PullRequest", "code": "custom", **error}]
    return Reply(422, {"message": "Validation Failed", "errors": errors, "status": "422"})


class FakeGitHub(FakeService):
    TOKEN = "fake-github-token"
    routes = (
        ("GET", _PULLS, "_list"),
        ("POST", _PULLS, "_create"),
        ("GET", _PULLS + r"/(\d+)", "_show"),
        ("GET", _GIT, "_serve_git"),
        ("POST", _GIT, "_serve_git"),
    )

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.api_url = f"{self.url}/api/v3"
        self.environment = {
            "GATELINE_GITHUB_TOKEN": self.TOKEN,
            "GATELINE_GITHUB_API_URL": self.api_url,
        }
        self.pulls = []
        #: Looks at a pull request that are left this hour. "Not modified" is free.
        self.allowance = 5000

    def add_repository(self, name, files=None):
        """Returns its URL. `path_of(name)` is the repository itself."""
        path = make_repository(self.path_of(name), files)
        git(path, "config", "http.receivepack", "true")
        return f"{self.url}/{name}.git"

    def path_of(self, name):
        return self.folder / name

    def merge(self, pull):
        """Squash and merge, after which the branch is no ancestor of the base."""
        with self._lock:
            path = self.path_of(pull["base"]["repo"]["full_name"])
            git(path, "merge", "--squash", pull["head"]["ref"])
            git(path, "commit", "--allow-empty", "--message", pull["title"])
            pull.update(state="closed", merged_at="2026-01-01T00:00:00Z")

    def close(self, pull):
        pull.update(state="closed")

    def refusal(self, request):
        given = request.headers["Authorization"]
        if not request.path.startswith("/api/"):
            expected = base64.b64encode(f"x-access-token:{self.TOKEN}".encode()).decode()
            if given != f"Basic {expected}":
                return Reply(401, headers={"WWW-Authenticate": 'Basic realm="GitHub"'})
        elif not request.headers["User-Agent"]:
            return Reply(403, b"Request forbidden by administrative rules.")
        elif given != f"Bearer {self.TOKEN}":
            return Reply(401, {"message": "Bad credentials", "status": "401"})
        return None

    def _pulls_of(self, name):
        return [pull for pull in self.pulls if pull["base"]["repo"]["full_name"] == name]

    def _list(self, request, name):
        if not self.path_of(name).exists():
            return NOT_FOUND
        state, head = request.query.get("state", "open"), request.query.get("head", "")
        found = [
            pull
            for pull in reversed(self._pulls_of(name))
            if state in ("all", pull["state"])
            and (":" not in head or head == pull["head"]["label"])
        ]
        return Reply(200, found[: int(request.query.get("per_page", 30))])

    def _show(self, request, name, number):
        for pull in self._pulls_of(name):
            if pull["number"] == int(number):
                return self._unless_unchanged(request, {**pull, "merged": bool(pull["merged_at"])})
        return NOT_FOUND

    def _unless_unchanged(self, request, document):
        etag = f'W/"{hashlib.sha256(repr(document).encode()).hexdigest()}"'
        if request.headers["If-None-Match"] == etag:
            return Reply(304, headers={"ETag": etag})
        if not self.allowance:
            return primary_rate_limit(3600)
        self.allowance -= 1
        return Reply(200, document, {"ETag": etag})

    def _create(self, request, name):
        path, fields = self.path_of(name), request.json
        if not path.exists():
            return NOT_FOUND
        branches = git(path, "branch", "--format=%(refname:short)").splitlines()
        for field in ("base", "head"):
            if fields.get(field) not in branches:
                return _invalid(field=field, code="invalid")
        if not fields.get("title"):
            return _invalid(field="title", code="missing_field")
        for field, most in (("title", 256), ("body", 65_536)):
            if len(fields.get(field, "")) > most:
                return _invalid(message=f"{field} is too long (maximum is {most} characters)")
        head, base = fields["head"], fields["base"]
        label = f"{name.partition('/')[0]}:{head}"
        if any(p["head"]["ref"] == head and p["state"] == "open" for p in self._pulls_of(name)):
            return _invalid(message=f"A pull request already exists for {label}.")
        if not git(path, "rev-list", f"{base}..{head}"):
            return _invalid(message=f"No commits between {base} and {head}")
        number = len(self._pulls_of(name)) + 1
        pull = {
            "number": number,
            "html_url": f"{self.url}/{name}/pull/{number}",
            "state": "open",
            "merged_at": None,
            "title": fields["title"],
            "body": fields.get("body"),
            "head": {"ref": head, "label": label},
            "base": {"ref": base, "repo": {"full_name": name}},
        }
        self.pulls.append(pull)
        return Reply(201, pull)

    def _serve_git(self, request, name, service):
        cgi = {
            "GIT_PROJECT_ROOT": str(self.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "PATH_INFO": f"/{name}/.git/{service}",
            "QUERY_STRING": request.query_string,
            "REQUEST_METHOD": request.method,
            "CONTENT_TYPE": request.headers["Content-Type"] or "",
            "HTTP_CONTENT_ENCODING": request.headers["Content-Encoding"] or "",
        }
        output = subprocess.run(
            ["git", "http-backend"],
            input=request.content,
            env=ENVIRONMENT | cgi,
            capture_output=True,
        ).stdout
        head, _, body = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        return Reply(int(headers.pop("Status", "200")[:3]), body, headers)
