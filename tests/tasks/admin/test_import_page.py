import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tasks.models import RepoConfig, Task
from tests.tasks.admin.pages import LIST, messages_on, signed_in
from tests.tasks.records import make_project, make_task

PAGE = f"{LIST}import/"


@pytest.fixture(autouse=True)
def project(db):
    return make_project()


def add_repo(repo_id, project_id="shop"):
    return RepoConfig.objects.create(id=repo_id, project_id=project_id, source_type="INIT")


def submit(client, page, **changes):
    """Sends the page's form as it stands, with changes. `store=""` presses Import."""
    form = page.context["form"]
    values = {field.name: field.value() for field in form if field.value() not in (None, False)}
    return client.post(PAGE, values | changes)


def paste(client, text, **changes):
    return submit(client, client.get(PAGE), text=text, **changes)


def column(page, heading):
    return next(field.name for field in page.context["form"] if field.label == heading)


def test_a_file_is_previewed_and_then_imported_into_the_only_project_and_repo(client):
    add_repo("site")
    file = SimpleUploadedFile("tasks.csv", "title,remarks\nДело,Ask first".encode("cp1251"))
    preview = submit(client, client.get(PAGE), file=file, encoding="cp1251")
    assert "Дело" in preview.text
    assert "Columns left out: remarks." in preview.text
    assert not Task.objects.exists()

    assert submit(client, preview, store="").url == "/admin/?project=shop"
    assert list(Task.objects.values_list("title", "project", "repo")) == [("Дело", "shop", "site")]


def test_nothing_is_preselected_from_among_several(client):
    add_repo("site"), add_repo("docs"), make_project("cafe")
    assert client.get(PAGE).context["form"]["project"].value() is None
    form = client.get(PAGE, {"project": "shop"}).context["form"]
    assert (form["project"].value(), form["repo"].value()) == ("shop", None)


def test_choosing_a_project_chooses_its_only_repo_and_no_repo_can_still_be_chosen(client):
    add_repo("site"), make_project("cafe"), add_repo("till", "cafe")
    preview = paste(client, "title\nA", project="cafe")
    assert preview.context["form"]["repo"].value() == "till"
    submit(client, submit(client, preview, repo=""), store="")
    assert list(Task.objects.values_list("project", "repo")) == [("cafe", None)]


def test_a_repo_of_another_project_is_refused(client):
    make_project("cafe"), add_repo("till", "cafe")
    preview = paste(client, "title\nA", project="shop", shown_project="shop", repo="till")
    assert "belongs to another project" in preview.text


def test_a_changed_mapping_is_shown_before_it_is_imported(client):
    preview = paste(client, "title,remarks\nDraw,Ask first")
    changed = submit(client, preview, **{column(preview, "remarks"): "description"}, store="")
    assert "The preview has changed" in changed.text
    assert not Task.objects.exists()
    submit(client, changed, store="")
    assert Task.objects.get().description == "Ask first"


@pytest.mark.parametrize(("answer", "waits"), [("depends_on", 1), ("-", 0)])
def test_a_near_miss_holds_the_import_until_it_is_answered(client, answer, waits):
    preview = submit(client, paste(client, "id,title,depends_no\na,A,\nb,B,a"), store="")
    assert "Did you mean depends_on?" in preview.text
    assert not Task.objects.exists()
    submit(client, submit(client, preview, **{column(preview, "depends_no"): answer}), store="")
    assert Task.objects.get(pk="b").depends_on.count() == waits


def test_a_file_in_unknown_words_can_be_mapped_by_hand(client):
    preview = paste(client, "Aufgabe;Wer\nLogo zeichnen;Ada")
    assert "&#x27;title&#x27; among them" in preview.text
    submit(client, submit(client, preview, **{column(preview, "Aufgabe"): "title"}), store="")
    assert Task.objects.get().title == "Logo zeichnen"


def test_finished_items_are_named_and_run_only_when_asked(client):
    preview = paste(client, "- [x] Draw\n- [ ] Print")
    assert "Row 1, “Draw”: It is finished." in preview.text
    submit(client, submit(client, preview, include_finished="on"), store="")
    assert Task.objects.count() == 2


def test_another_tag_is_read_with_its_own_columns(client):
    tags = '{"master": {"tasks": [{"id": 1, "title": "A"}]}, "b": {"tasks": [{"title": "B"}]}}'
    submit(client, submit(client, paste(client, tags), sheet="b"), store="")
    assert Task.objects.get().title == "B"


def test_a_problem_that_came_after_the_preview_is_listed(client):
    preview = paste(client, "id,title\na,A\nb,B")
    make_task("b")
    assert "The task &#x27;b&#x27; exists." in submit(client, preview, store="").text
    assert Task.objects.count() == 1


def test_what_a_file_says_stays_text(client):
    page = paste(client, "title,<i>x</i>,blocked by\n<b>A</b>,<u>y</u>,\nB,,<b>A</b>").text
    assert [tag for tag in ("<b>", "<i>", "<u>") if tag in page] == []
    assert page.count("&lt;b&gt;A&lt;/b&gt;") >= 2


def test_half_a_character_in_a_column_that_is_left_out_does_no_harm(client):
    assert "Import 1 task" in paste(client, '[{"title": "A", "remarks": "\\ud800"}]').text


def test_a_form_that_cannot_be_used_says_why(client):
    assert "Choose a file, or paste" in paste(client, " ").text
    assert "not both" in paste(client, "title\nA", file=SimpleUploadedFile("a", b"a")).text
    assert "No task was added: line 1" in paste(client, '[{"title": ').text
    damaged = client.post(PAGE, {"packed": "AAAA"}, follow=True)
    assert messages_on(damaged) == ["The file was damaged on its way. Choose it again."]


def test_the_preview_asks_how_rows_that_do_not_say_are_verified(admin):
    client = signed_in(admin)
    preview = paste(client, "id,title,verification,test_commands\na,A,,\nb,B,QA_AGENT,own")
    assert "Nothing will check the work of 1 task," in preview.text
    choices = {"verification_type": "HUMAN", "test_commands": "lint\r\ntest"}
    preview = submit(client, preview, requires_approval="on", **choices)
    assert "Nothing will check" not in preview.text
    submit(client, preview, store="")
    stored = Task.objects.order_by("id").values_list(*choices, "requires_approval")
    assert list(stored) == [("HUMAN", ["lint", "test"], True), ("QA_AGENT", ["own"], True)]


def test_an_operator_is_not_offered_test_commands_and_cannot_send_them(client):
    preview = paste(client, "title\nA")
    assert 'name="test_commands"' not in preview.text
    assert "needs the permission" in submit(client, preview, test_commands="true", store="").text
    assert not Task.objects.exists()
