"""A release's data folder and backup open whole, and what was waiting in them can be finished."""

from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from tests.released.furnishing import Client
from tests.released.release import PATIENT, RELEASES, lost
from tests.support.backups import succeed
from tests.support.fake_discord import BOT, FakeDiscord
from tests.support.server import Server, wait_until


@dataclass
class Upgraded:
    server: Server
    discord: FakeDiscord
    ids: dict
    #: By path, what the release answered, and what today's code did before any test moved on.
    answers: dict
    budget: dict

    def __post_init__(self):
        self.api = Client(self.server)
        self.operator = Client(self.server, "operator")

    def fire(self, task_id, event, **fields):
        return self.operator.post(f"tasks/{task_id}/transitions", event=event, **fields)

    def answer(self, question, feedback):
        self.operator.post(f"inbox/{self.ids[question]}/answer", passed=True, feedback=feedback)

    @contextmanager
    def in_the_inbox(self, task_id):
        """The task has one open question as the block begins, and none when it ends."""

        def questions():
            return [x for x in self.api.get("inbox")["results"] if f"/task/{task_id}/" in x["url"]]

        assert len(wait_until(questions, f"the question of {task_id}")) == 1
        yield
        assert questions() == []

    def events_of(self, task_id):
        return [each["event"] for each in self.api.get(f"tasks/{task_id}/transitions")["results"]]

    def output_of(self, task_id):
        (attempt,) = self.api.get(f"tasks/{task_id}/attempts")["results"]
        return attempt["output"]

    def posts_with(self, text):
        return [post for post in self.discord.posted() if text in post["content"]]


def open_data_folder(release, server):
    release.unpack_data_folder(server.home)
    if "DATABASE_URL" in server.env:
        copy = "from tests.released.onto_postgresql import copy_unmigrated as copy"
        server.shell(f"{copy}; copy('gateline.sqlite3')")


def restore_backup(release, server):
    succeed(server, "restore", release.unpack_backup(server.home / "backup"))


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="module", params=[open_data_folder, restore_backup])
def upgraded(request, release, tmp_path_factory):
    facts = release.read("facts")
    with FakeDiscord() as discord:
        for post in facts["discord"]:
            discord.say(post["content"], BOT, id=post["id"], nonce=post["nonce"])
        server = Server(tmp_path_factory.mktemp("upgraded"), env=discord.environment | PATIENT)
        server.tokens = facts["tokens"]
        request.param(release, server)
        with server:
            api = Client(server)
            home = server.home if request.param is open_data_folder else None
            answers = release.read("answers", home).items()
            both = {path: (then, api.get(path)) for path, then in answers}
            yield Upgraded(server, discord, facts["ids"], both, api.get("budget"))
        assert "Traceback" not in server.log


def test_everything_reads_as_it_did(upgraded):
    found = []
    for path, (then, now) in upgraded.answers.items():
        if "results" in then and all("id" in record for record in then["results"]):
            # An upgrade may add records, and each database sorts text in its own way.
            then, now = ({x["id"]: x for x in page["results"]} for page in (then, now))
        found += lost(then, now, path)
    assert not found, "\n".join(found)


def test_the_token_budget_starts_from_what_was_used_before(upgraded):
    projects, runs = (upgraded.answers[path][0]["results"] for path in ("projects", "runs"))
    used = sum(project["total_tokens_used"] for project in projects)
    used += sum(run["tokens_used"] for run in runs if not run["owner"])
    assert upgraded.budget["total_tokens_used"] == used > 0


def test_passwords_and_groups_still_hold(upgraded):
    assert "sessionid" in upgraded.server.sign_in("designer")
    assert upgraded.server.api("viewer").get("pipelines").status_code == 200
    assert upgraded.server.api("viewer").post("pipelines", json={"name": "No"}).status_code == 403


def test_the_changed_draft_can_be_repaired_and_saved(upgraded):
    designer, pipeline = Client(upgraded.server, "designer"), f"pipelines/{upgraded.ids['article']}"
    assert designer.get(f"{pipeline}/validation")["violation"]["rule"] == "agent_reference"
    designer.request("DELETE", f"{pipeline}/steps/loose")
    designer.request("PATCH", f"{pipeline}/steps/done", {"name": "Out"})
    assert designer.post(f"{pipeline}/versions")["number"] == 3


def test_the_waiting_run_is_finished(upgraded):
    api, run_id = upgraded.api, upgraded.ids["waiting-run"]
    (question,) = api.get(f"inbox?run_id={run_id}")["results"]
    upgraded.operator.post(f"inbox/{question['id']}/answer", passed=True, feedback="Lovely")

    run = api.wait_for(f"runs/{run_id}", "passed")
    assert run["output"].strip() == "LOVELY"
    steps = [(each["step_id"], each["attempts"]) for each in run["steps"]]
    assert steps == [("write", 1), ("approve", 1), ("shout", 1), ("done", 1)]


def test_a_reply_in_discord_to_the_question_posted_then_finishes_its_task(upgraded):
    heading = "**Question** · Which colour?"
    with upgraded.in_the_inbox("asked"):
        upgraded.discord.reply(upgraded.posts_with(heading)[0], "Blue")
        upgraded.api.wait_for("tasks/asked", "COMPLETED")

    assert upgraded.output_of("asked") == "Done: Blue"
    upgraded.api.wait_for("tasks/next", "COMPLETED")
    wait_until(lambda: upgraded.posts_with("Finished next"), "the hook's message")
    assert len(upgraded.posts_with(heading)) == 1


def test_a_reply_by_the_api_finishes_a_task_that_asked(upgraded):
    with upgraded.in_the_inbox("asked-too"):
        upgraded.fire("asked-too", "HUMAN_REPLIED", reply="Slate")
    upgraded.api.wait_for("tasks/asked-too", "COMPLETED")
    assert upgraded.output_of("asked-too") == "Done: Slate"


def test_a_task_driven_by_hand_is_finished_by_hand(upgraded):
    with upgraded.in_the_inbox("by-hand"):
        assert upgraded.fire("by-hand", "HUMAN_REPLIED", reply="Grey")["reply"] == "Grey"
    upgraded.fire("by-hand", "AGENT_COMPLETED")
    assert upgraded.fire("by-hand", "VERIFY_PASSED")["status"] == "COMPLETED"


def test_work_that_waited_to_be_verified_is_approved(upgraded):
    with upgraded.in_the_inbox("to-verify"):
        assert upgraded.fire("to-verify", "VERIFY_PASSED")["status"] == "COMPLETED"


@pytest.mark.parametrize(
    ("task_id", "question"),
    [
        ("with-a-person", "work-question"),
        ("to-review", "review-question"),
        ("in-a-pipeline", "pipeline-question"),
    ],
)
def test_an_answer_in_the_inbox_finishes_the_task_that_waited_for_it(upgraded, task_id, question):
    upgraded.answer(question, "All done")
    upgraded.api.wait_for(f"tasks/{task_id}", "COMPLETED")
    assert upgraded.events_of(task_id)[-3:] == ["AGENT_STARTED", "AGENT_COMPLETED", "VERIFY_PASSED"]
    assert upgraded.events_of(task_id).count("ASSIGNED") == 1
