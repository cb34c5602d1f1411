"""The folder that a run's programs share."""

import os
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.utils import timezone

from pipelines.actions.lifecycle import delete_pipeline
from pipelines.runs.actions import rerun_from
from pipelines.runs.api import files
from pipelines.runs.folders import folder_of
from pipelines.runs.models import Run
from tests.support.runs import asks, go_on, in_line, make_agent, program, run_pipeline, script

pytestmark = pytest.mark.django_db


def run_script(body, **options):
    return run_pipeline(in_line(script("write", body), format=2), **options)


@pytest.fixture
def listing(api, viewer):
    return lambda run: api(viewer).get(f"/api/v1/runs/{run.pk}/files").json()


def test_programs_share_a_folder_that_no_other_run_sees():
    reader = asks("read", program("reader", "print(open('note').read())"))
    pipeline = in_line(script("write", "printf x >> note"), reader, format=2)
    assert [run_pipeline(pipeline).output for _ in range(2)] == ["x\n", "x\n"]


def test_no_folder_is_made_for_format_1_for_models_or_for_a_checkout(model, tmp_path, listing):
    runs = [
        run_pipeline(in_line(script("old", "touch note"))),
        run_pipeline(in_line(asks("ask", "model"), format=2)),
        run_script("touch note", folder=tmp_path),
    ]
    assert [(folder_of(run.pk).exists(), listing(run)["results"]) for run in runs] == [
        (False, [])
    ] * 3
    assert (tmp_path / "note").exists()


def test_an_agent_that_names_a_folder_works_there(tmp_path):
    make_agent("placed", "command", config={"command": ["pwd"], "cwd": str(tmp_path)})
    assert run_pipeline(in_line(asks("a", "placed"), format=2)).output.strip() == str(tmp_path)


def test_files_are_listed_in_pages_and_always_downloaded(api, viewer, listing, monkeypatch):
    run = run_script("mkdir 'a b'; printf '<script>' > 'a b/ü#?%41\n\".html'; touch b c")
    monkeypatch.setattr(files, "FILES_A_PAGE", 2)
    page = listing(run)
    assert [(each["path"], each["size"]) for each in page["results"]] == [
        ('a b/ü#?%41\n".html', 8),
        ("b", 0),
    ]
    last = api(viewer).get(page["next"]).json()
    assert ([each["path"] for each in last["results"]], last["next"]) == (["c"], None)
    download = api(viewer).get(page["results"][0]["url"])
    assert b"".join(download.streaming_content) == b"<script>"
    assert download["Content-Type"] == "application/octet-stream"
    assert download["Content-Disposition"].startswith("attachment;")


def test_nothing_outside_the_folder_is_listed_or_served(api, viewer, outsider, listing, tmp_path):
    (tmp_path / "private").write_text("private")
    run = run_script(f"ln -s {tmp_path} up; ln -s up/private link; mkfifo pipe; mkdir d; touch ok")
    (folder_of(run.pk) / os.fsdecode(b"\xff")).touch()
    other = run_pipeline(run.pipeline)
    assert [each["path"] for each in listing(run)["results"]] == ["ok"]
    url = f"/api/v1/runs/{run.pk}/files"
    beside = f"../{other.pk}/ok"
    for path in ("link", "up/private", "pipe", "d", beside, f"d/../{beside}", tmp_path):
        assert api(viewer).get(f"{url}/{path}").status_code == 404, path
    assert api(outsider).get(f"{url}/ok").status_code == 403


def test_a_rerun_works_on_a_copy(tmp_path):
    steps = (script("a", f"printf a > log; mkfifo pipe; ln -s {tmp_path} up"),)
    run = run_pipeline(in_line(*steps, script("b", "printf b >> log; cat log"), format=2))
    again = go_on(rerun_from(None, run.pk, "b")[0])
    assert (again.output, (folder_of(run.pk) / "log").read_text()) == ("abb", "ab")
    assert (folder_of(again.pk) / "up").is_symlink()


def test_the_folder_goes_with_its_run(django_capture_on_commit_callbacks, tmp_path):
    (tmp_path / "kept").touch()
    old = run_script(f"mkdir d; touch d/f; ln -s {tmp_path} up; chmod 500 d")
    last = run_pipeline(old.pipeline)
    Run.objects.update(finished_at=timezone.now() - timedelta(days=9))
    with django_capture_on_commit_callbacks(execute=True):
        call_command("prune", "--keep-days", "1", stdout=StringIO())
    assert (folder_of(old.pk).exists(), folder_of(last.pk).exists()) == (False, True)
    with django_capture_on_commit_callbacks(execute=True):
        delete_pipeline(None, last.pipeline_id)
    assert (folder_of(last.pk).exists(), (tmp_path / "kept").exists()) == (False, True)
