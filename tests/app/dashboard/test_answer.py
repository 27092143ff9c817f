"""What the cards and the Signals tab say of a result."""

import html
import re
from dataclasses import replace

import numpy as np
import panel as pn
import pytest

from bayests_app.dashboard.centre.curve import CurveCard
from bayests_app.dashboard.centre.verdict import VerdictCard, _chances
from bayests_app.dashboard.header.upload import Upload
from bayests_app.dashboard.state.saving import analysis_of
from bayests_app.dashboard.visitors.visits import Visit, _sizes
from bayests_app.keeping.reproduce import recipe
from bayests_app.plots.folded import answer_fold
from bayests_app.plots.numbers import log_ticks
from bayests_app.presentation.signal_tables import slope_table
from bayests_app.presentation.summary import Summary
from bayests_core.data.limits import MAX_FILE_BYTES
from bayests_core.model.settings import Settings
from bayests_core.reading.formats.sources import NamedBytes
from bayests_core.results.kinds import Kind
from bayests_core.results.notes import SearchNotes
from tests.app.dashboard.answers import EXCLUDED, HEIGHTS, OUTLIERS, SLOPE, two_files, two_signals
from tests.app.dashboard.driver import ROOT
from tests.app.dashboard.views import open_result, shown, widgets

SURE = "Probability of a period at all: over 99%."


def words(layout):
    return html.unescape(re.sub("<.*?>", "", " ".join(pane.object for pane in layout.select(pn.pane.HTML))))


@pytest.mark.parametrize(
    ("verdict", "said"),
    [
        ({}, [SURE]),
        ({"detection_probability": 0.95}, []),  # which the verdict words
        ({"detection_probability": None}, []),
        ({"signals": ()}, []),  # the verdict then says why none is claimed
        ({"signals": (), "detection_probability": 1e-4}, ["Probability of a period at all: under 1%."]),
        ({"signals": (), "detection_probability": 1e-4, "behaviour": "undecided"}, []),
        ({"kinds": (Kind("Cepheid", 0.6), Kind("other", 0.4))}, [SURE]),
        (
            {"kinds": (Kind("other", 0.55), Kind("Cepheid", 0.4), Kind("eclipsing binary", 0.05))},
            [SURE, "Kind of star: none of the usual kinds (55%) or Cepheid (40%)."],
        ),
    ],
)
def test_the_card_adds_the_probabilities_that_the_verdict_leaves_out(verdict, said):
    result = replace(two_signals())
    vars(result)["judgement"] = replace(two_signals().judgement, **verdict)
    assert _chances(result) == said


def test_a_search_that_was_cut_short_is_not_said_to_have_chosen(state):
    card = shown(VerdictCard, state)
    open_result(state, two_signals())
    assert "A search chose" in words(card) and "cut short" not in words(card)
    open_result(state, replace(two_signals(), notes=SearchNotes(finished=False)))
    assert "A search chose" not in words(card) and "Search cut short" in words(card)


def test_each_signal_is_folded_with_the_other_and_the_covariate_taken_off():
    result = two_signals()
    for number, height in enumerate(HEIGHTS, 1):
        points = answer_fold(result, number).scene.tables["answer fold points"]
        expected = height * np.cos(
            2 * np.pi * (points["x"] + result.to_dict()["epoch"] / result.signals[number - 1].period)
        )
        assert np.std(points["y"] - expected) < 0.08
    assert answer_fold(result, 3).signal == 1


def test_a_covariates_slope_is_given_with_its_error():
    ((name, slope, _),) = slope_table(Summary.of(two_signals())).rows
    value, error = map(float, slope.split(" ± "))
    assert name == "<b>air</b>" and abs(value - SLOPE) < 3 * error < 0.1


@pytest.mark.parametrize(
    ("button", "left"), [("Restore 2 outliers", (EXCLUDED,)), ("Restore 1 excluded", OUTLIERS)]
)
def test_outliers_and_the_visitors_exclusions_are_restored_apart(state, button, left):
    open_result(state, two_signals())
    card = shown(CurveCard, state)
    widgets(card)[button].clicks += 1
    assert state.settings.exclude == left
    assert sum(label.startswith("Restore") for label in widgets(card)) == 1 and button not in widgets(card)


def test_a_short_logarithmic_axis_has_ticks_all_along_it():
    assert list(log_ticks(0.0008, 0.018, 6).values()) == ["0.001", "0.002", "0.005", "0.01"]
    assert list(log_ticks(0.5, 2000, 6)) == [1, 10, 100, 1000]


def test_several_uploads_are_one_star_and_are_all_named_and_counted(state):
    files = two_files()
    state.open_file(tuple(map(NamedBytes.of, files, files.values())), "two", method=Settings(models=("Off",)))
    state.background.release()
    state.background.finish()
    assert (len(state.curve), list(state.reading.groups.values())) == (24, [14, 10])
    assert "compare north.csv 'south pole.csv' " in recipe(analysis_of(state.work, state.result)).command
    assert set(map(len, files.values())) <= set(_sizes(Visit.of(state)).values())


def test_the_limit_on_size_holds_for_the_sum(state):
    Upload(state)._receive({"upload": 1, "names": ["a", "b"], "sizes": [MAX_FILE_BYTES // 2 + 1] * 2})
    assert "The files together are more than the limit" in state.error and not state.opening


def test_a_saved_analysis_among_several_files_is_refused_as_such(state):
    upload, saved = Upload(state), (ROOT / "tests/app/keeping/version6.bayests").read_bytes()
    upload._receive({"upload": 1, "names": ["a", "b"], "sizes": [3, len(saved)]})
    upload._receive({"upload": 1, "piece": b"1,2" + saved})
    assert state.error.endswith("open it alone.") and not state.opening
