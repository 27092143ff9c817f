"""`bayests search`, and how a search is kept and repeated."""

from pathlib import Path

import pytest

from bayests_app import methods
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.opening import Opened
from bayests_app.dashboard.state.saving import analysis_of, work_of
from bayests_app.keeping import load, save
from bayests_app.keeping.archive import read_archive, write_archive
from bayests_app.keeping.reproduce import recipe
from bayests_app.keeping.saved import Saved
from tests.app.cli.running import bayests, printed_json, refusal, succeeded
from tests.app.keeping.test_reproduce import assert_reproduces
from tests.app.scripted import OUTLIER, STEPS, scripted_search


def test_only_the_options_that_were_given_are_passed(star, calls):
    succeeded("search", star)
    succeeded("search", star, "--tolerance", 0.01, "--keep-outliers", "--prior", "scatter=gamma(2,0.2)")
    assert calls[0] == {}
    assert calls[1].keys() == {"tolerance", "keep_outliers", "prior"} and calls[1]["tolerance"] == 0.01


def test_an_example_brings_its_priors_but_not_its_models(calls):
    succeeded("search", "example:clcep")
    succeeded("search", "example:paper_row1")
    assert calls == [{}, {"priors": "paper"}]


def test_it_is_joint_unless_a_band_is_named(star, calls):
    assert list(printed_json("search", star)["groups"]) == ["r", "g"]
    assert "groups" not in printed_json("search", star, "--band", "g")


def test_a_saved_curve_is_searched_as_it_was_read(star, calls):
    succeeded("compare", star, "--models", "Stoch", "--save", "one.bayests")
    assert printed_json("search", "one.bayests", "--keep-outliers")["n_points"] == 30
    assert "no reading options" in refusal("search", "one.bayests", "--joint")


def test_mistakes_are_refused_before_the_search(star, calls):
    assert "--models" in refusal("search", star, "--models", "Sin")
    assert "tolerance" in refusal("search", star, "--tolerance", 0)
    assert "overwrite the input" in refusal("search", star, "--save", star)
    assert not calls


def test_each_step_is_told_once_and_listed_with_the_result(star, calls):
    assert STEPS[0] not in "".join(succeeded("search", star)[1:])
    _, out, err = succeeded("search", star, "--full")
    for number, step in enumerate(STEPS, 1):
        assert err.count(f"{number}. {step}\n") == out.count(f"{number}. {step}\n") == 1


def test_an_interrupted_search_has_told_its_steps_and_writes_nothing(star, monkeypatch):
    def interrupted(curve, **options):
        yield next(scripted_search(curve, **options))
        raise KeyboardInterrupt

    monkeypatch.setattr(methods, "search_live", interrupted)
    status, out, err = bayests("search", star, "--full", "--save", "star.bayests")
    assert (status, out) == (130, "") and STEPS[0] in err and not Path("star.bayests").exists()


@pytest.mark.parametrize("options", [(), ("--keep-outliers", "--band", "g"), ("--exclude", "2", "--seed", 4)])
def test_a_saved_search_is_shown_and_reproduced(star, calls, options):
    searched = succeeded("search", star, *options, "--save", "star.bayests")
    shown = succeeded("show", "star.bayests")
    assert shown.out == searched.out and "To reproduce it: bayests search " in shown.err
    analysis = Saved(Path("star.bayests")).analysis()
    assert analysis.result.steps == STEPS
    assert analysis.result.set_aside == (() if "--keep-outliers" in options else (OUTLIER,))
    assert_reproduces(analysis)


def test_a_search_saved_from_python_is_reproduced_by_its_models(star, calls):
    succeeded("search", star, "--save", "first.bayests")
    save(load("first.bayests"), "again.bayests")
    analysis, names = Saved(Path("again.bayests")).analysis(), {}
    assert analysis.result.steps == STEPS and "without searching" in recipe(analysis).note
    exec(recipe(analysis).python, names)
    assert names["result"].to_dict()["models"] == analysis.result.to_dict()["models"]


def test_the_page_reproduces_the_search_that_it_opened(star, calls):
    succeeded("search", star, "--save", "star.bayests")
    analysis, state = Saved(Path("star.bayests")).analysis(), State()
    state.open_content(Opened(work_of(analysis)))
    assert recipe(analysis_of(state.work, state.result)) == recipe(analysis)
    state.close()


@pytest.mark.parametrize("options", [{"x=print(1),y": 1}, {"seed": "; ls"}, {"models": ["Sin"]}, 7])
def test_options_in_a_damaged_file_never_reach_a_command(star, calls, options):
    succeeded("search", star, "--save", "star.bayests")
    document = read_archive(Path("star.bayests"), "") | {"search": options}
    with Path("bad.bayests").open("wb") as file:
        write_archive(document, file)
    assert "damaged" in refusal("show", "bad.bayests")


def test_a_real_search_of_the_opening_example():
    found = printed_json("search", "example:faint", "--frequency-range", 0.2, 1)
    assert found["period"] == pytest.approx(2.2, abs=0.05) and found["steps"]


@pytest.mark.slow
def test_a_real_search_finds_the_period_and_is_reproduced(star):
    found = printed_json("search", star, "--save", "star.bayests")
    assert found["period"] == pytest.approx(2.5, abs=5 * found["period_error"])
    assert found["set_aside"] == [OUTLIER] and found["steps"]
    assert_reproduces(Saved(Path("star.bayests")).analysis())
