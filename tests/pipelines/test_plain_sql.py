import pytest
from django.forms import model_to_dict

from pipelines.models import DraftStep, Pipeline
from pipelines.plain_sql import insert_rows, select_row, update_row

AWKWARD = "100%s'); DROP TABLE x; --"


@pytest.fixture
def pipeline(db):
    return Pipeline.objects.create(name=AWKWARD)


def test_a_selected_row_has_the_values_that_the_orm_gives(pipeline):
    found = select_row(Pipeline, {"name": AWKWARD, "version": None}, lock=True)
    for field in Pipeline._meta.concrete_fields:
        assert getattr(found, field.attname) == getattr(pipeline, field.attname)
    assert select_row(Pipeline, {"name": "another"}) is None


def test_an_update_tells_whether_its_condition_held(pipeline):
    assert update_row(Pipeline, {"id": pipeline.pk, "version": None}, version=1)
    assert not update_row(Pipeline, {"id": pipeline.pk, "version": None}, version=2)
    assert Pipeline.objects.get().version == 1


def test_inserted_rows_replace_those_with_their_key_in_any_number(pipeline):
    def steps(keys, **fields):
        return [DraftStep(pipeline=pipeline, key=str(key), rank=key, **fields) for key in keys]

    old, new = steps(range(200), x=1.5), steps(range(100, 300), config={AWKWARD: [None]})
    for rows in (old, new):
        insert_rows(rows, replacing_on=["pipeline", "key"])
    stored = DraftStep.objects.order_by("rank")
    assert [model_to_dict(row, exclude=["id"]) for row in stored] == [
        model_to_dict(row, exclude=["id"]) for row in old[:100] + new
    ]
