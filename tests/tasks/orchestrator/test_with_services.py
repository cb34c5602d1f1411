"""One real server with GitHub and Discord together, as loopback fakes."""

from tests.support.fake_discord import FakeDiscord
from tests.support.fake_github import FakeGitHub
from tests.support.git import git
from tests.support.server import Server, wait_until
from tests.tasks.orchestrator.agents import ScriptedAgent

PAINTER = """
    print(dict(os.environ), file=sys.stderr)
    if not context.get('reply'):
        report(question='Which colour?')
    Path('colour.txt').write_text(context['reply'])
"""


def test_a_reply_in_discord_ends_in_a_merged_pull_request_and_no_token_gets_out(tmp_path):
    with (
        FakeDiscord() as discord,
        FakeGitHub(tmp_path / "github") as github,
        Server(
            tmp_path / "server",
            env={**discord.environment, **github.environment, "GATELINE_PULL_REQUEST_POLL": "1s"},
        ) as server,
    ):
        api = server.api("admin")

        def post(path, **body):
            api.post(path, json=body).raise_for_status()

        def news(word):
            return [message for message in discord.posted() if word in message["content"]]

        url = github.add_repository("acme/shed")
        post("agents", **ScriptedAgent(tmp_path, PAINTER).fields)
        post("projects", id="shed")
        post("repos", id="shed", project_id="shed", source_type="CLONE", url=url)
        post(
            "tasks",
            id="paint",
            project_id="shed",
            repo_id="shed",
            title="Paint the shed",
            requires_approval=True,
            test_commands=["env; git config --list; git remote -v"],
        )

        wait_until(lambda: news("Which colour?"), "the question")
        discord.reply(news("Which colour?")[0], "Blue")
        wait_until(lambda: news("Pull request to review"), "the pull request")
        (pull,) = github.pulls
        github.merge(pull)
        wait_until(lambda: news("Completed"), "the merge")

        assert git(github.path_of("acme/shed"), "show", "main:colour.txt") == "Blue"
        attempts = api.get("tasks/paint/attempts").text
        assert "GATELINE_PROCESS_MARKER" in attempts
        assert "TOKEN" not in attempts
        server.stop()
        stored = [path.read_bytes() for path in (tmp_path / "server").rglob("*") if path.is_file()]
        everything = b"".join([*stored, f"{server.log}{attempts}{discord.posted()}{pull}".encode()])
        assert github.TOKEN.encode() not in everything
        assert discord.TOKEN.encode() not in everything
