"""Pipelines with forks and calls, made through the API of a real server."""

import uuid

from tests.support.pipelines import document_of, step


def meets(count):
    """A script that passes only if that many are running at the same time."""
    return (
        f'touch "here-$$"; for _ in $(seq 300); do [ $(ls here-* | wc -l) -ge {count} ] '
        "&& printf met && exit; sleep 0.1; done; exit 1"
    )


def lingers(name):
    """A script that notes its process, and stays until the file `go` appears."""
    return f"echo $$ > {name}.pids; for _ in $(seq 3000); do [ -e go ] && break; sleep 0.1; done"


class Builder:
    """Its scripts work in `folder`, and note there each time that they begin."""

    def __init__(self, server, folder):
        self.api, self.folder = server.api("admin"), folder

    def create(self, path, body):
        response = self.api.post(path, json=body)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def script(self, step_id, body):
        body = f"cd '{self.folder}'; echo {step_id} >> tally\n{body}"
        script = {"id": uuid.uuid4().hex, "body": body, "interpreter": "sh"}
        return step(step_id, "lambda", lambda_id=self.create("lambdas", script))

    def call(self, step_id, pipeline_id, **config):
        return step(step_id, "call", config={"pipeline": pipeline_id, "version": 1, **config})

    def pipeline(self, *parts, name="Family"):
        return self.create("pipelines", {"name": name, **document_of(*parts)})

    def start(self, pipeline_id, text=""):
        return self.create(f"pipelines/{pipeline_id}/runs", {"input": text})

    def show(self, run_id):
        return self.api.get(f"runs/{run_id}").json()

    def tally(self):
        return sorted((self.folder / "tally").read_text().split())
