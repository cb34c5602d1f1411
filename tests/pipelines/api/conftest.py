import pytest

from tests.support.pipelines import review


@pytest.fixture
def client(api, designer):
    return api(designer)


@pytest.fixture
def url(client):
    """The address of the review pipeline, saved as version 1."""
    return f"/api/v1/pipelines/{client.post('/api/v1/pipelines', review()).json()['id']}"
