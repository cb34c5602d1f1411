from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from pipelines.runs.models import Question
from tasks.actions.transitions import fire
from tasks.models import Merge, RepoConfig
from tasks.orchestrator.models import Attempt, ChangedFile
from tasks.review.actions import add_comment
from tests.support.background import work_until_idle
from tests.tasks.admin.pages import buttons_on, signed_in
from tests.tasks.records import make_task

PAGE = "/admin/tasks/task/job/review/"


def test_it_shows_evidence_files_and_verdicts_and_keeps_text_as_text(hire, repo, operator):
    hire("""
        Path('<img src=x>').write_text('</script><img src=x>')
        Path('logo').write_bytes(bytes(2048))
        Path('README.md').chmod(0o755)
    """)
    make_task("job", repo=repo, verification_type="HUMAN", test_commands=["false", "echo later"])
    work_until_idle()
    add_comment(operator, "job", path="<img src=x>", line=1, text="<img src=x>")
    client = signed_in(operator)
    page = client.get(PAGE).text
    assert "<img src=x>" not in page
    for words in ("A check failed", "No result", "Binary file: 2.0\xa0KB.", "File → executable"):
        assert words in page
    assert list(buttons_on(client, PAGE)) == ["VERIFY_PASSED", "VERIFY_FAILED", "ADMIN_RESTART"]
    assert PAGE in client.get(f"/admin/runs/question/{Question.objects.get().pk}/change/").text

    fire(operator, "job", "VERIFY_PASSED")
    work_until_idle()
    assert reverse("task-merge", args=["job"]) in client.get(PAGE).text


def test_it_names_unmerged_dependencies_only_while_they_are_unmerged(hire, repo, operator):
    hire("Path(task_id).touch()")
    make_task("floor", repo=repo)
    make_task("job", repo=repo, depends_on=["floor"])
    work_until_idle()
    client = signed_in(operator)
    assert "/floor/review/" in client.get(PAGE).text
    Merge.objects.filter(task="floor").update(state="MERGED")
    assert "/floor/review/" not in client.get(PAGE).text


def test_it_shows_how_the_agent_resolved_a_conflict(hire, repo, operator):
    RepoConfig.objects.update(on_conflict="agent")
    hire("Path('price').write_text(f'by {task_id}\\n')")
    make_task("left", repo=repo)
    make_task("right", repo=repo)
    task = make_task("job", repo=repo, depends_on=["left", "right"])
    work_until_idle()
    page = signed_in(operator).get(PAGE).text
    for words in ("How the conflict was resolved", "gateline/left", "by left", "by right"):
        assert words in page
    assert task.attempts.last().patch.endswith("@@ -0,0 +1 @@\n+by job\n")


def test_it_says_when_a_later_attempt_is_not_in_the_diff(hire, repo, operator):
    hire("Path(f'try{call}').touch(); sys.exit(call - 1)")
    make_task("job", repo=repo, verification_type="HUMAN", max_retries=1)
    work_until_idle()
    fire(operator, "job", "VERIFY_FAILED")
    work_until_idle()
    assert "What it has changed is not shown here" in signed_in(operator).get(PAGE).text


def test_it_says_when_the_work_of_a_plan_is_still_to_come(hire, repo, operator):
    hire("report(plan=[{'id': 'a', 'title': 'Part'}]) if task_id == 'job' else sys.exit(1)")
    make_task("job", repo=repo, max_retries=0)
    work_until_idle()
    assert "Its plan has 1 unfinished subtask." in signed_in(operator).get(PAGE).text


def test_it_says_why_there_is_no_diff(hire, repo, operator):
    hire()
    make_task("no_repo")
    make_task("job", repo=repo)
    client = signed_in(operator)
    assert "has no repo" in client.get("/admin/tasks/task/no_5Frepo/review/").text
    assert "No work has been committed yet" in client.get(PAGE).text
    work_until_idle()
    assert "This work changes no file" in client.get(PAGE).text
    Attempt.objects.update(patch="+as it was stored before")
    assert "+as it was stored before" in client.get(PAGE).text
    assert client.get("/admin/tasks/task/none/review/").status_code == 404


def test_many_files_come_in_pages_for_the_same_queries(hire, repo, operator):
    hire("for n in range(201): Path(f'{n:03}.txt').write_text(str(n))")
    make_task("job", repo=repo, verification_type="HUMAN")
    work_until_idle()
    client = signed_in(operator)
    assert "200.txt" in client.get(f"{PAGE}?page=2").text
    with CaptureQueriesContext(connection) as for_many:
        page = client.get(PAGE).text
    many = len(for_many)
    assert ("199.txt" in page, "200.txt" in page) == (True, False)
    assert "199.txt" not in client.get(PAGE, headers={"X-Refresh": "1"}).text
    ChangedFile.objects.exclude(path="000.txt").delete()
    with CaptureQueriesContext(connection) as for_one:
        client.get(PAGE)
    assert many == len(for_one)
