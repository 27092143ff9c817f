"""A table of many objects is never merged silently."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from bayests_core import read_light_curve
from bayests_core.errors import SeveralObjectsError
from tests.app.cli.running import succeeded
from tests.core.reading.samples import ERROR, SIGNAL, TIME, assert_is_the_sample, codes, opened, refusal
from tests.shared import SHARED, needs_shared

GAIA = (4057091150787104896, 4057091150787104897)
ARCSECOND = 1 / 3600


def stars(column, names=GAIA, brighter=0.0, apart=None, **more):
    """The sample, and then another star that is measured a little later."""
    table = pd.DataFrame(
        {
            column: np.repeat(names, len(TIME)),
            "mjd": np.r_[TIME, TIME + 0.1],
            "mag": np.r_[SIGNAL, SIGNAL[::-1] - brighter],
            "mag_err": np.tile(ERROR, 2),
        }
    )
    if apart is not None:
        jitter = np.random.default_rng(0).normal(0, 0.1 * ARCSECOND, len(table))
        table = table.assign(ra=jitter % 360, dec=np.repeat([50, 50 + apart * ARCSECOND], len(TIME)))
    return table.assign(**{name: np.repeat(values, len(TIME)) for name, values in more.items()})


def as_csv(table):
    return table.to_csv(index=False)


def several(content, **options):
    """Return the column that a refusal of several objects names, and their number."""
    with pytest.raises(SeveralObjectsError) as caught:
        opened(content, **options)
    return caught.value.column, len(caught.value.objects)


@pytest.mark.parametrize(
    "column", ["object_id", "star", "diaObjectId", "i:objectId", "source_id", "TIC", "Target Name", "kepid"]
)
def test_the_name_of_the_column_shows_it(column):
    with pytest.raises(SeveralObjectsError) as caught:
        opened(as_csv(stars(column)))
    assert (caught.value.column, caught.value.objects) == (column, dict.fromkeys(map(str, GAIA), 24))
    assert f"'{column}'" in str(caught.value) and caught.value.message.options == ["object", "batch"]


@pytest.mark.parametrize("column", ["oid", "zork", "id", "name"])
def test_the_positions_show_it_whatever_the_column_is_called(column):
    assert several(as_csv(stars(column, apart=10))) == (column, 2)


@pytest.mark.parametrize("column", ["oid", "objectid", "zork"])
def test_identifiers_at_one_position_are_one_object(column):
    reading = opened(as_csv(stars(column, apart=0.5)))
    assert (len(reading.curve), codes(reading)) == (48, ["barycentric_times"])


def test_an_object_brings_the_other_identifiers_at_its_position():
    table = pd.concat([stars("objectid", apart=0.5), stars("objectid", (7, 8), apart=60).iloc[24:]])
    assert len(opened(as_csv(table), object=str(GAIA[0])).curve) == 48
    assert len(opened(as_csv(table), object=str(GAIA[0]), by="objectid").curve) == 24


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("column", "names", "brighter"),
    [
        ("oid", GAIA, 0),
        ("zork", GAIA, 0),
        ("zork", ("V1 Cyg", "V2 Cyg"), 0),
        ("zork", (1, 2), 2),
        ("id", (1, 2), 2),
    ],
)
def test_where_it_is_unclear_there_is_a_warning(column, names, brighter, shuffled):
    table = stars(column, names, brighter)
    content = as_csv(table.sample(frac=1, random_state=0) if shuffled else table)
    assert f"'{column}' has 2 values" in opened(content).curve.warnings[0]
    assert_is_the_sample(opened(content, object=str(names[0])).curve)
    assert opened(content, object="all").warnings == ()


def test_a_table_with_no_header_is_held_to_the_same():
    content = stars("id").to_csv(index=False, header=False)
    assert "'column 1' has 2 values" in " ".join(opened(content).warnings)


def test_positions_alone_give_a_warning():
    assert opened(as_csv(stars("zork", (1, 1), apart=30))).warnings[0].code == "scattered_positions"


@pytest.mark.parametrize("column", ["observer", "camera", "night"])
def test_observers_cameras_and_nights_are_groups(column):
    reading = opened(as_csv(stars(column, ("north", "south"), brighter=2)), joint=True)
    assert len(reading.groups) == 2 and "object" not in " ".join(reading.warnings)


def test_what_numbers_the_rows_or_spells_one_star_twice_is_no_object():
    assert opened(as_csv(stars("star", ("SS CYG", "SS Cyg")))).warnings == ()
    assert opened(as_csv(stars("star", (1, 1)).assign(sourceId=np.arange(48) * 7 + GAIA[0]))).warnings == ()


def test_a_different_star_in_each_band():
    assert refusal(as_csv(stars("star", band=["g", "r"])), joint=True).code == "several_objects"


def test_one_row_of_another_star_is_noticed():
    table = pd.concat([stars("star", ("A", "A"))] * 30, ignore_index=True)
    table.loc[777, "star"] = "B"
    assert refusal(as_csv(table)).code == "several_objects"


@pytest.mark.parametrize("names", [GAIA, ("007", "7"), ("=1+1", "<b>"), ("-12", "a/b c")])
@pytest.mark.parametrize("form", ["csv", "json", "parquet", "memory"])
def test_an_object_is_chosen_by_its_exact_text(names, form):
    table = stars("object_id", names)
    source = {
        "csv": lambda: as_csv(table),
        "json": lambda: table.to_json(orient="records", double_precision=15),
        "parquet": table.to_parquet,
        "memory": lambda: table,
    }[form]()
    reading = opened(source, object=str(names[0]))
    np.testing.assert_allclose(reading.curve.signal, SIGNAL)
    assert json.loads(json.dumps(reading.to_dict()))["object"] == str(names[0])
    assert list(reading.objects) == list(map(str, names))


def test_merging_on_request_and_a_wrong_request():
    content = as_csv(stars("star", ("A", "B")))
    assert opened(content, object="all").curve.warnings[0].code == "merged_objects"
    assert "no object 'C' in 'star'; choose from A, B" in refusal(content, object="C")
    assert refusal(as_csv(stars("star").drop(columns="star")), object="C").options == ["by"]


def test_by_names_any_column():
    content = as_csv(stars("camera", ("A", "B")))
    assert several(content, by="camera") == ("camera", 2)
    assert_is_the_sample(read_light_curve(content.encode(), by=1, object="A"))


def test_previews_are_of_the_object_and_number_rows_as_the_file_does():
    table = stars("star", ("A", "B"))
    table.loc[30, "mag"] = np.nan
    reading = opened(as_csv(table), object="B")
    assert (reading.dropped_preview.rows[0][0], reading.preview.rows[0][0]) == ("31", "B")


@pytest.mark.slow  # among the reader's tests it would wait for the kernels to be compiled
def test_the_identifier_stays_whole_in_results_and_commands(tmp_path):
    from bayests_app.keeping.reproduce import recipe
    from bayests_app.keeping.saved import Saved

    (path := tmp_path / "stars.csv").write_text(as_csv(stars("source_id")))
    saved = tmp_path / "one.bayests"
    said = succeeded("compare", path, "--object", GAIA[1], "--models", "Off+Stoch", "--save", saved)
    assert f"stars.csv: {GAIA[1]}" in said.out
    again = recipe(Saved(saved).analysis())
    assert str(GAIA[1]) in shlex.split(again.command) and f"object='{GAIA[1]}'" in again.python


@needs_shared
@pytest.mark.parametrize("name", ["planets", "rotators", "rrlyrae_sparse"])
def test_a_survey_table_under_any_name_for_its_identifier(name):
    table = pd.read_csv(SHARED / "catalogue" / f"{name}.csv.gz", dtype={"object_id": str})
    first = table.object_id[0]
    assert several(table)[0] == "object_id"
    assert len(opened(table, object=first, joint=True).curve) == (table.object_id == first).sum()
    assert "'zork' has" in " ".join(opened(table.rename(columns={"object_id": "zork"})).warnings)


def test_positions_in_hours_and_degrees():
    table = stars("zork", (1, 2), ra=["10:05:00.0", "10:05:02.0"], dec=["-00:30:00", "-00:30:00"])
    assert several(as_csv(table)) == ("zork", 2)
    assert codes(opened(as_csv(table.assign(ra="10:05:00.1")))) == ["barycentric_times"]


def test_a_night_of_alerts_has_one_row_for_each_object():
    table = stars("objectId").assign(objectId=[f"ZTF18a{number}" for number in range(48)])
    assert several(as_csv(table)) == ("objectId", 48)


def test_an_object_with_no_measurement_does_not_count():
    table = stars("object", (0, 1))
    table.loc[24:, "mag"] = np.nan
    assert_is_the_sample(opened(as_csv(table)).curve)


@pytest.mark.parametrize("column", ["filename", "field", "dataset"])
def test_a_column_named_for_something_else_is_doubted_only_if_levels_differ(column):
    assert opened(as_csv(stars(column, (701, 702)))).warnings == ()
    assert f"'{column}' has 2 values" in opened(as_csv(stars(column, (701, 702), brighter=2))).warnings[0]


@pytest.mark.parametrize(("brighter", "warned"), [(0, False), (2, True)])
def test_files_joined_end_to_end(brighter, warned):
    content = as_csv(stars("star", brighter=brighter).drop(columns="star"))
    assert ("runs_at_different_levels" in codes(opened(content))) is warned


def test_the_separators_of_snana():
    table = stars("star").drop(columns="star")
    table.iloc[24] = -777
    assert refusal(as_csv(table)).code == "mixed_objects"
    assert opened(as_csv(table), object="all").dropped == {"sentinel value": 1}
    assert len(opened(as_csv(table[:25])).curve) == 24  # one object, which ends with its separator


def test_a_close_pair_at_different_levels_is_warned_of():
    assert "'source_id' has 2 values" in opened(as_csv(stars("source_id", brighter=2, apart=1))).warnings[0]


def test_an_identifier_is_not_looked_for_in_other_columns():
    assert "no object '7' in 'star'" in refusal(as_csv(stars("star", ("A", "B"), ccd=[7, 8])), object="7")


def test_choosing_a_cluster_does_not_merge_its_stars_silently():
    content = as_csv(stars("star", ("A", "B"), target=["M3", "M3"]))
    assert "2 objects in 'star'" in opened(content, object="M3").warnings[0]
