"""Merging on a real server, with its threads and its death."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.git import files_on, git
from tests.support.server import wait_until
from tests.tasks.landing.work import ServedShop


@pytest.fixture
def shop(own_server, tmp_path):
    return ServedShop(own_server, tmp_path)


def test_merges_that_are_asked_for_at_once_are_made_one_at_a_time(shop, tmp_path):
    alone = (
        f"git symbolic-ref -q HEAD || (mkdir {tmp_path}/busy && sleep 0.2 && rmdir {tmp_path}/busy)"
    )
    for name in "abc":
        shop.finish(name, test_commands=[alone])
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda name: shop.api.post(f"tasks/{name}/merge"), "abcabc"))
    assert {answer.status_code for answer in answers} <= {200, 202}
    wait_until(lambda: all(shop.merge_state(name) not in ("QUEUED", "MERGING") for name in "abc"))
    assert files_on(shop.folder, "main") == ["README.md", "a.txt", "b.txt", "c.txt"]
    assert git(shop.folder, "rev-list", "--first-parent", "--count", "main") == "4"


def test_a_merge_that_is_killed_in_its_tests_is_made_by_the_next_server(shop, own_server, tmp_path):
    started = tmp_path / "started"
    hangs_once = f"git symbolic-ref -q HEAD || test -f {started} || (touch {started}; sleep 300)"
    shop.api.patch("repos/shed", json={"merge_when_done": True}).raise_for_status()
    shop.finish("a", test_commands=[hangs_once])
    wait_until(started.exists, "the tests of the merged result")
    own_server.kill()
    assert files_on(shop.folder, "main") == ["README.md"]
    own_server.start()
    wait_until(lambda: shop.merge_state("a") == "MERGED", "the merge")
    assert (shop.folder / "a.txt").exists()
    assert "merges" not in git(shop.folder, "worktree", "list")
