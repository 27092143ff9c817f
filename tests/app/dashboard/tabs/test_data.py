"""The reader's choices on the Data tab, while the file is being read again."""

from functools import partial

import numpy as np
import pytest

from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.data import DataTab
from bayests_app.server import _opening
from bayests_core import read_light_curve
from bayests_core.errors import Option
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions
from tests.app.dashboard.views import shown, widgets

QUICK = Settings(models=("Off+Stoch",))


def table(signal):
    rows = (f"{time},{value},0.1,{np.cos(time)}" for time, value in enumerate(signal))
    return "\n".join(["time,flux,flux_err,other", *rows]).encode()


VARYING, CONSTANT = table(np.sin(np.arange(12))), table(np.ones(12))


@pytest.fixture
def state():
    opened = State()
    opened.open_file(VARYING, "star.csv", method=QUICK)
    opened.background.finish()
    yield opened
    opened.close()


@pytest.fixture
def fields(state):
    """Gives the form's widgets by label."""
    return partial(widgets, shown(DataTab, state))


@pytest.mark.parametrize("content", [VARYING, CONSTANT], ids=["opened", "refused"])
def test_choices_made_in_quick_succession_all_show_and_all_count(state, fields, content):
    state.open_file(content, "next.csv", method=QUICK)
    state.background.finish()

    state.reread(keep_flagged=True)
    assert fields()["Keep flagged rows"].value
    state.reread(signal="other")
    state.reread(time_unit="h")
    assert fields()["Keep flagged rows"].value
    assert [fields()[label].value for label in ("Signal", "Time unit")] == ["other", "h"]

    state.background.finish()
    assert state.reading.options.keep_flagged
    assert state.curve.signal == pytest.approx(np.cos(np.arange(12)))
    assert state.curve.time_unit == "h"


def test_a_column_is_not_called_automatic_until_the_reader_has_chosen_it(state, fields):
    def automatic():
        return fields()["Signal"].labels[0]

    state.reread(signal="other")
    state.background.finish()
    state.reread(signal=None)
    assert automatic() == "auto"
    state.background.finish()
    assert automatic() == "flux (auto)"


def test_a_later_choice_does_not_bring_back_models_that_events_cannot_have(state):
    state.reread(events=True)
    state.reread(time_unit="h")
    state.background.finish()
    assert (state.error, state.curve.events, state.curve.time_unit) == ("", True, "h")


def test_choices_given_up_do_not_return(state, fields):
    state.reread(signal="other", error="other")
    state.open_example("paper_row1", QUICK)
    state.undo()
    assert fields()["Signal"].value == ""

    state.reread(signal="missing")
    state.background.finish()
    state.unread = None
    assert fields()["Signal"].value == ""
    state.reread(time_unit="h")
    state.background.finish()
    assert (state.error, state.reading.options.signal) == ("", None)


def test_a_table_of_many_objects_offers_them(state, fields):
    names = ("4057091150787104897", "<b>007</b>")
    rows = (f"{name},{time},{np.sin(time) + len(name)},0.1" for name in names for time in range(12))
    state.open_file("\n".join(["object_id,time,flux,flux_err", *rows]).encode(), "many.csv", method=QUICK)
    state.background.finish()

    def offered():
        return fields()["Object"].values

    assert (state.tab, state.error, offered()) == ("Data", "", ["", *names, "all"])
    state.reread(object=names[1])
    state.background.finish()
    assert (state.curve.name, len(state.curve), offered()) == (
        "many.csv: <b>007</b>",
        12,
        ["", *names, "all"],
    )


def test_the_chooser_opens_where_no_column_is_clearly_the_signal(state, fields):
    rows = (f"{59000 + 1.3 * i},{100 + i % 3 * 21},{1 + i / 50}" for i in range(30))
    state.open_file("\n".join(["mjd,station,airmass", *rows]).encode(), "odd.csv", method=QUICK)
    state.background.finish()
    assert state.tab == "Data" and "No column is clearly the signal" in state.error and "Signal" in fields()


def test_a_server_started_on_many_objects_waits_for_one_and_keeps_its_settings(tmp_path):
    rows = (f"{name},{time},{np.sin(time)},0.1" for name in "ab" for time in range(12))
    (path := tmp_path / "many.csv").write_text("\n".join(["star,time,flux,flux_err", *rows]))
    state = State()
    _opening(path, ReadOptions(), QUICK)(state)
    state.background.finish()
    assert (state.phase, state.unread.objects) == ("waiting", {"a": 12, "b": 12})
    state.reread(object="b")
    state.background.finish()
    assert list(state.result.fits) == ["Off+Stoch"]
    state.close()


def test_the_kind_of_signal_can_be_chosen(state, fields):
    assert fields()["Signal's kind"].labels == ["flux (auto)", "magnitude", "flux", "velocity"]
    state.reread(signal_kind="magnitude")
    state.background.finish()
    assert state.curve.magnitudes and fields()["Signal's kind"].value == "magnitude"


def test_a_table_that_is_refused_as_a_mixture_can_be_merged(state, fields):
    rows = (f"{time},{np.sin(time + x)},{x},5" for time in range(12) for x in (10, 90))
    state.open_file("\n".join(["time,flux,x,y", *rows]).encode(), "field.csv", method=QUICK)
    state.background.finish()
    assert Option("object", "all") in state.error.parts
    assert fields()["Object"].visible and "all, merged" in fields()["Object"].labels
    state.reread(object="all")
    state.background.finish()
    assert len(state.curve) == 24


def test_covariates_are_pressed_in_and_out_and_the_readers_guess_can_be_returned_to(state, fields):
    rows = (f"{59000 + t},{np.sin(t)},0.1,{np.cos(t)},{t % 5}" for t in range(12))
    state.open_file("\n".join(["mjd,rv,rv_err,fwhm [m/s],airmass", *rows]).encode(), "rv.csv", method=QUICK)

    def in_use():
        state.background.finish()
        return fields()["Covariates"].value, list(state.curve.covariates)

    assert in_use() == (["fwhm [m/s]"], ["fwhm"])
    assert fields()["Covariates"].values == ["fwhm [m/s]", "airmass"]
    fields()["Covariates"].value = ["fwhm [m/s]", "airmass"]
    assert in_use() == (["fwhm [m/s]", "airmass"], ["fwhm", "airmass"])
    fields()["Covariates"].value = []
    assert in_use() == ([], [])
    fields()["Leave them to the reader"].clicks += 1
    assert in_use() == (["fwhm [m/s]"], ["fwhm"]) and "Leave them to the reader" not in fields()


def test_coordinates_move_the_times_to_the_barycentre_and_a_mistake_is_put_back(state, fields):
    content = "\n".join(["mjd,mag,mag_err", *(f"{59000.1 + t},{np.sin(t)},0.1" for t in range(12))]).encode()
    state.open_file(content, "star.csv", method=QUICK)
    state.background.finish()
    state.change(exclude=(3,))
    fields()["RA and Dec"].value = "250.5, −20"
    state.background.finish()
    assert state.settings.exclude == (3,)
    assert state.curve.time == pytest.approx(
        read_light_curve(content, coordinates=(250.5, -20)).time, abs=1e-9
    )
    assert state.curve.time[0] - 59000.1 > 0.005  # 8 minutes, near opposition
    fields()["RA and Dec"].value = "16:42:00 -20:00:00"
    assert "two numbers in degrees" in state.error and fields()["RA and Dec"].value == "250.5 -20"
    fields()["RA and Dec"].value = ""
    state.background.finish()
    assert state.curve.time[0] == 59000.1
