import pytest

from pipelines.models import Version


def test_saving_numbers_the_version_and_keeps_author_and_note(client, url):
    client.patch(f"{url}/steps/write", {"name": "Draft it"})
    response = client.post(f"{url}/versions", {"note": "Clearer name"})
    assert (response.status_code, response.json()["number"]) == (201, 2)
    newest = client.get(f"{url}/versions").json()["results"][0]
    assert (newest["author"], newest["note"]) == ("designer", "Clearer name")
    assert client.get(url).json()["state"] == "saved"


def test_an_invalid_draft_is_not_saved(client, url):
    client.delete(f"{url}/steps/done")
    response = client.post(f"{url}/versions")
    assert (response.status_code, response.json()["violation"]["rule"]) == (400, "has_terminal")
    assert Version.objects.count() == client.get(url).json()["version"] == 1


def test_a_save_of_a_draft_that_has_moved_on_is_refused(client, url):
    client.patch(url, {"name": "Moved on"})
    assert client.post(f"{url}/versions", {"revision": 0}).status_code == 409


def test_a_version_never_changes(client, url):
    saved = client.get(f"{url}/versions/1").json()
    client.delete(f"{url}/steps/write")
    assert client.get(f"{url}/versions/1").json() == saved
    with pytest.raises(TypeError, match="cannot be changed"):
        Version.objects.get().save()


def test_the_diff_shows_what_changed_since_a_version(client, url):
    client.patch(f"{url}/steps/write", {"name": "Draft it"})
    client.delete(f"{url}/steps/rejected")
    changes = client.get(f"{url}/versions/1/diff").json()
    assert {(s["id"], s["change"]) for s in changes["steps"]} == {
        ("write", "changed"),
        ("rejected", "removed"),
    }


def test_restoring_brings_back_steps_and_edges_and_keeps_the_name(client, url):
    saved = client.get(url).json()
    client.delete(f"{url}/steps/review")
    client.patch(url, {"name": "Renamed"})
    assert client.post(f"{url}/versions/1/restore", {"edit_id": "back"}).json()["id"] == "back"
    restored = client.get(url).json()
    assert (restored["steps"], restored["edges"]) == (saved["steps"], saved["edges"])
    assert restored["name"] == "Renamed"


def test_an_unknown_version_is_named(client, url):
    response = client.get(f"{url}/versions/7")
    assert (response.status_code, response.json()["detail"]) == (404, "'Review' has no version 7.")
