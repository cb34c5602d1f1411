import pytest

from tests.support.backups import AWKWARD, every_row, furnish, succeed
from tests.support.server import Server
from tests.support.storage import create_database

ON_SQLITE = {"DATABASE_URL": ""}


@pytest.mark.timeout(900)  # a dozen processes, one after another
def test_data_moves_from_sqlite_to_postgresql_and_back_row_for_row(tmp_path, postgresql):
    with Server(tmp_path / "small", env=ON_SQLITE) as small:
        pipeline_id, run_id = furnish(small)
    succeed(small, "backup", tmp_path / "out")

    large = Server(tmp_path / "large", env={"DATABASE_URL": create_database(postgresql.url)})
    succeed(large, "restore", tmp_path / "out")
    assert every_row(large) == every_row(small)

    large.tokens = small.tokens
    with large:
        assert "password:" not in large.log
        api = large.api("admin")
        assert api.get(f"pipelines/{pipeline_id}").json()["steps"][0]["config"] == AWKWARD
        assert api.get(f"runs/{run_id}").json()["status"] == "waiting"
        furnish(large)  # new rows must get ids that the copied ones do not have
    succeed(large, "backup", tmp_path / "back")
    succeed(small, "restore", tmp_path / "back", "--replace")
    assert every_row(small) == every_row(large)
