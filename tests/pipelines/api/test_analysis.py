def test_a_shadowed_edge_is_advice_and_does_not_block_a_save(client, url):
    client.patch(f"{url}/edges/review-done-on_pass", {"condition": "always"})
    codes = {advice["code"] for advice in client.get(f"{url}/analysis").json()["advice"]}
    assert codes == {"shadowed_edge", "never_runs", "fail_ends_as_passed"}
    assert client.post(f"{url}/versions").status_code == 201


def test_a_guarantee_holds_or_comes_with_the_route_round_it(client, url):
    assert client.get(f"{url}/guarantee?step=done&passed=review").json() == {"holds": True}
    assert client.get(f"{url}/guarantee?step=done&passed=write").json() == {
        "holds": False,
        "route": [{"step_id": "write", "passed": False}, {"step_id": "review", "passed": True}],
    }
    assert client.get(f"{url}/passed-before?step=done").json() == {"step_ids": ["review"]}


def test_a_simulation_follows_the_outcomes(client, url):
    body = client.post(f"{url}/simulations", {"outcomes": {"review": False}}).json()
    assert (body["route"], body["status"]) == (["write", "review", "rejected"], "failed")


def test_questions_about_what_is_not_there_name_it(client, url):
    for response, cause in [
        (client.get(f"{url}/guarantee?step=done"), "passed"),
        (client.get(f"{url}/guarantee?step=done&passed=ghost"), "ghost"),
        (client.post(f"{url}/simulations", {"outcomes": {"review": "no"}}), "outcomes.review"),
        (client.post(f"{url}/simulations", {"outcome": {}}), "outcomes"),
    ]:
        assert response.status_code == 400
        assert cause in response.json()["detail"]


def test_an_invalid_draft_is_answered_with_its_violation(client, url):
    client.delete(f"{url}/steps/done")
    assert client.get(f"{url}/analysis").json()["violation"]["rule"] == "has_terminal"


def test_advice_comes_in_groups_with_remedies(client, url):
    assert client.get(f"{url}/analysis").json() == {"advice": []}
    client.patch(f"{url}/edges/review-done-on_pass", {"condition": "always"})
    body = client.get(f"{url}/analysis").json()
    assert [group["advice"] for group in body["groups"]] == [[0], [1], [2]]
    assert body["groups"][0]["remedy"]["label"] == "Try this edge first"
