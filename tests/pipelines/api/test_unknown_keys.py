import pytest


@pytest.mark.parametrize(
    ("route", "misspelt", "meant"),
    [
        ("duplicate", "nmae", "name"),
        ("edits", "opps", "ops"),
        ("runs", "inptu", "input"),
        ("simulations", "outcome", "outcomes"),
        ("versions", "notes", "note"),
        ("versions/1/restore", "editid", "edit_id"),
    ],
)
def test_a_misspelt_key_is_refused_with_the_near_miss(client, url, route, misspelt, meant):
    response = client.post(f"{url}/{route}", {misspelt: "x"})
    assert (response.status_code, response.json()["field"]) == (400, misspelt)
    assert f"did you mean '{meant}'?" in response.json()["detail"]
