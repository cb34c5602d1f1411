import pytest

from tasks.repositories import Repository
from tests.support.git import make_repository


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keeps the git configuration of whoever runs the tests out of them."""
    (folder := tmp_path / "home").mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    return folder


@pytest.fixture
def source(tmp_path):
    return make_repository(tmp_path / "my source")


@pytest.fixture
def repository_of(tmp_path, source):
    def build(source_type, **fields):
        origin = {"CLONE": {"url": str(source)}, "LINK": {"source_path": str(source)}, "INIT": {}}
        usual = {"id": "shop", "checkout_base_path": tmp_path / "checkouts", **origin[source_type]}
        return Repository(source_type=source_type, **usual | fields)

    return build


@pytest.fixture(params=["CLONE", "LINK", "INIT"])
def any_repository(request, repository_of):
    return repository_of(request.param)


@pytest.fixture
def cloned(repository_of):
    return repository_of("CLONE")


@pytest.fixture
def linked(repository_of):
    return repository_of("LINK")
