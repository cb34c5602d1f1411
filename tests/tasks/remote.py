"""Tasks on a real server, in a paused project of their own that the scheduler leaves alone."""

from tests.tasks.routes import INPUTS, ROUTE_TO


class RemoteProject:
    def __init__(self, server):
        self.api = server.api("admin")
        self.id = self.post("projects", name="Trial", status="PAUSED")["id"]

    def post(self, path, **body):
        response = self.api.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def add_agent(self, name):
        return self.post("agents", id=name, agent_type="human", takes_tasks=False)["id"]

    def add_task(self, title="Some work", *, status="DEFINED", **fields):
        fields = {"project_id": self.id, "verification_type": "HUMAN", **fields}
        task_id = self.post("tasks", title=title, **fields)["id"]
        for event in ROUTE_TO[status]:
            # The server's tick may have promoted it already.
            self.fire(task_id, event, may_fail=event == "DEPS_MET")
        return task_id

    def fire(self, task_id, event, *, may_fail=False, **inputs):
        if event == "ASSIGNED":
            inputs["agent_id"] = self.add_agent(f"for-{task_id}")
        body = {"event": event, **INPUTS.get(event, {}), **inputs}
        response = self.api.post(f"tasks/{task_id}/transitions", json=body)
        assert may_fail or response.is_success, response.text

    def status_of(self, task_id):
        return self.api.get(f"tasks/{task_id}").json()["status"]

    def events_of(self, task_id):
        rows = self.api.get(f"tasks/{task_id}/transitions").json()["results"]
        return [row["event"] for row in rows]
