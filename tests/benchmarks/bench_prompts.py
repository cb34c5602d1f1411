"""How what a chain of model steps sends, and stores of it, grows with the chain's length."""

import tempfile
from itertools import pairwise

from tests.benchmarks.figures import Figure
from tests.support.fake_model import FakeModel
from tests.support.pipelines import edge, step
from tests.support.server import Server, wait_until

ANSWER = "A sentence of an answer. " * 80  # 2,000 bytes
TEN_TIMES_AND_A_BIT = 11.5  # the first step has no work to be sent yet


def measure():
    with tempfile.TemporaryDirectory() as home, Server(home) as server, FakeModel(ANSWER) as model:
        api = server.api("admin")
        api.post("agents", json={"id": "m", "agent_type": "model", "config": model.model_config})
        for what, format, prompt, bound in (
            ("plain prompts", 2, "Improve it.", TEN_TIMES_AND_A_BIT),
            ("templates", 2, "Improve this: {{ work }}", TEN_TIMES_AND_A_BIT),
            ("format 1", 1, "Improve it.", None),
        ):
            short, long = (run_chain(api, model, length, format, prompt) for length in (10, 100))
            for verb, at_10, at_100 in zip(("sent", "stored as `sent`"), short, long, strict=True):
                yield Figure(
                    f"bytes {verb} by 100 model steps against 10, {what}",
                    at_100 / at_10,
                    at_most=bound,
                    detail=f"{at_100 / 1000:,.0f} KB and {at_10 / 1000:,.0f} KB",
                )


def run_chain(api, model, length, format, prompt):
    """The bytes of the prompts that the model received, and of those that the run keeps."""
    ids = [*(f"s{number}" for number in range(length)), "done"]
    steps = [step(each, "agent", agent_id="m", config={"prompt": prompt}) for each in ids[:-1]]
    edges = [edge(*pair, "on_pass") for pair in pairwise(ids)]
    document = {"format": format, "steps": [*steps, step("done", "terminal")], "edges": edges}
    pipeline_id = api.post("pipelines", json=document).json()["id"]
    model.requests.clear()
    run_id = api.post(f"pipelines/{pipeline_id}/runs", json={"input": "A topic"}).json()["id"]
    wait_until(lambda: api.get(f"runs/{run_id}?from_step=999").json()["finished_at"], timeout=600)
    run = api.get(f"runs/{run_id}").json()
    assert (run["status"], len(model.requests)) == ("passed", length), run["error"]
    received = sum(len(request.prompt.encode()) for request in model.requests)
    return received, sum(len(each["sent"].encode()) for each in run["steps"])
