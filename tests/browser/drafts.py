from tests.support.server import wait_until


def run_draft(server, canvas):
    """Runs what the canvas shows, through the API, and returns the run once it has ended."""
    api = server.api()
    started = api.post(
        f"pipelines/{canvas.stored()['id']}/runs", json={"input": "Hi", "draft": True}
    )
    assert started.status_code == 201, started.text
    path = f"runs/{started.json()['id']}"
    return wait_until(lambda: (run := api.get(path).json())["finished_at"] and run, "the run")
