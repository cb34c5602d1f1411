"""The fake GitHub with Git LFS: its batch API and basic transfers, all behind the token."""

from tests.support.fake_github import FakeGitHub
from tests.support.fake_service import Reply

_LFS = r"/([^/]+/[^/]+)\.git/info/lfs"
_JSON = {"Content-Type": "application/vnd.git-lfs+json"}


class FakeGitHubWithLfs(FakeGitHub):
    routes = (
        *FakeGitHub.routes,
        ("POST", _LFS + "/objects/batch", "_batch"),
        ("GET", _LFS + r"/objects/(\w+)", "_download"),
        ("PUT", _LFS + r"/objects/(\w+)", "_upload"),
    )

    def __init__(self, folder):
        super().__init__(folder)
        handler = self.RequestHandlerClass
        self.RequestHandlerClass = type("Handler", (handler,), {"do_PUT": handler.do_GET})
        #: Contents by their SHA-256.
        self.objects = {}

    def _batch(self, request, name):
        operation, answers = request.json["operation"], []
        for wanted in request.json["objects"]:
            link = {"href": f"{self.url}/{name}.git/info/lfs/objects/{wanted['oid']}"}
            match operation, wanted["oid"] in self.objects:
                case ("download", True) | ("upload", False):
                    answers.append({**wanted, "actions": {operation: link}})
                case "download", False:
                    answers.append({**wanted, "error": {"code": 404, "message": "Not Found"}})
                case _:
                    answers.append(wanted)
        return Reply(200, {"objects": answers}, _JSON)

    def _download(self, request, name, oid):
        return Reply(200, self.objects[oid])

    def _upload(self, request, name, oid):
        self.objects[oid] = request.content
        return Reply(200)
