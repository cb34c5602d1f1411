import json

from tests.support.server import Server
from tests.support.site import fill, routes

FURNISH = "import json, tests.support.site as site; print(json.dumps(site.furnish()))"


def test_every_page_works_within_the_content_security_policy(open_page, tmp_path):
    """`open_page` fails the test on a violation or an uncaught error."""
    with Server(tmp_path / "home", arguments=["--no-worker"]) as server:
        ids, shown, missing = json.loads(server.shell(FURNISH)), 0, set()
        page = open_page("/healthz", "admin", server=server)
        page.on("response", lambda answer: answer.status < 400 or missing.add(answer.url))
        for route in routes():
            path = fill(route.template, ids)
            head = page.request.get(path, max_redirects=0)
            if head.ok and head.headers["content-type"].startswith("text/html"):
                page.goto(path)
                shown += 1
        page.close()
    assert shown > 60
    assert {url for url in missing if "/static/" in url} == set()
