"""From a page to its link, and back."""

import random
from dataclasses import replace
from urllib.parse import parse_qs

import pytest

from bayests_app.dashboard.panels.lesson import lessons, start_lesson
from bayests_app.dashboard.session import VIEWS
from bayests_app.dashboard.visitors.links import FOLDS, LONGEST_REASON, SETTINGS, link_query, open_link
from bayests_app.examples import EXAMPLES
from bayests_core.model.priors import Fixed, Gamma, LogUniform, Normal, Uniform
from bayests_core.model.settings import CHOICES, Settings
from tests.app.dashboard.serve import Bump
from tests.app.dashboard.stars import QUICK, read_only, two_bands

BUMP = Bump()
PARAMETERS = (*SETTINGS, *FOLDS, *VIEWS, "example", "lesson", "scene", "search", "select", "edit", "theme")
JUNK = ("<img src=x onerror=alert(1)>", "nan", "-1e999", "1,,2", "a=b=c", "=", "[{", "\0", "x" * 5000, "²")


@pytest.fixture
def follow(new_state):
    def opened(query):
        state = new_state(BUMP)
        open_link(state, parse_qs(query, keep_blank_values=True) if isinstance(query, str) else query, VIEWS)
        return state

    return opened


def any_values(draw):
    """One for each setting, with all the digits that a float has."""
    number = draw.uniform
    amplitudes = Gamma(number(1, 9), number(0, 1)), LogUniform(number(1e-9, 1e-5), 1), Fixed(number(0, 1))
    return (
        {
            "models": ("Off+Sin+Stoch", *draw.sample(["OU", "Sin", "Off+Bump"], draw.randint(0, 2))),
            "prior": {
                "amplitude": draw.choice(amplitudes),
                "offset": draw.choice([Normal(number(-1, 1), number(0, 1)), Uniform(number(-1, 0), 1e22)]),
            },
            "widen": number(0.5, 4),
            "frequency_range": (number(0.01, 0.1), number(1, 2)),
            "baseline": draw.choice([0.0, number(-20, 20)]),
            "exclude": tuple(draw.sample(range(1, 25), 3)),
            "error_scale": number(0.5, 2),
            "stellar_mass": number(0.1, 3),
            "student_dof": number(2, 30),
            "exposure": number(0, 1e-5),
            "window": (number(-9, -1), number(1e5, 1e17)),
            "folds": draw.randint(2, 9),
            "sensitivity": True,
            "seed": draw.getrandbits(70),
            "tolerance": number(0.01, 1),
            "steps": draw.randint(100, 10**5),  # more could be refused, by a timing
            "step_size": {"frequency": number(0, 0.1), "phase": number(0, 1)},
            "start": {"phase": number(0, 1)},
        }
        | {name: draw.choice(options[1:]) for name, options in CHOICES.items()}
    )


def test_every_setting_survives_the_round_trip(new_state, follow):
    draw, varied = random.Random(0), set()
    for _ in range(60):
        values, state = any_values(draw), new_state(BUMP)
        names = {"models", *draw.sample(sorted(values), draw.randint(0, 8))}
        state.open_example("faint")
        state.settings = replace(Settings(components=(BUMP,)), **{name: values[name] for name in names})
        again = follow(link_query(state))
        if state.open_example("faint", state.settings):
            assert (again.settings, again.error) == (state.settings, "")
            varied |= names
        else:  # the analysis refuses these, however they come
            assert again.error.endswith(state.error)
    assert varied == set(SETTINGS)


@pytest.mark.parametrize("key", EXAMPLES)
def test_an_example_as_it_comes_needs_only_its_name(key, follow):
    state = follow(f"example={key}")
    assert (link_query(state), state.settings.models) == (
        f"example={key}",
        EXAMPLES[key].page_settings.models,
    )


@pytest.mark.parametrize("key", lessons())
def test_a_link_holds_a_lesson_at_either_stage(key, state, follow):
    start_lesson(state, key)
    for scene in (lessons()[key].before, lessons()[key].after):
        scene.show(state)
        state.change(seed=2)
        state.tab = "Overview"
        again = follow(link_query(state))
        assert (again.lesson, again.panel, again.tab, again.error) == (key, "Lessons", "Overview", "")
        assert scene.has_its_curve(again) and replace(again.settings, components=()) == state.settings


def test_a_groups_prior_and_the_view_are_in_the_link(state, follow):
    state.open_example("bands")
    assert state.change(prior={"scatter[g]": "gamma(2,0.1)"})
    state.select("Off+Sin+Stoch")
    state.edit("scatter[g]")
    again = follow(link_query(state))
    assert (again.settings.prior, again.error) == (state.settings.prior, "")
    assert (again.selected, again.edited, again.can_undo) == ("Off+Sin+Stoch", "scatter[g]", False)


def test_a_link_may_be_typed_by_hand(follow):
    state = follow("example=faint&models=OU, Off+Stoch&select=Off+Stoch&tab=Table&panel=Save&theme=dark")
    assert (list(state.models), state.selected, state.error) == (["OU", "Off+Stoch"], "Off+Stoch", "")
    assert (state.tab, state.panel, state.dark) == ("Table", "Save", True)


def test_an_upload_has_no_link(state):
    state.open_file(two_bands(), "secret name.csv", method=QUICK)
    read_only(state)
    assert link_query(state) == ""


@pytest.mark.parametrize("name", PARAMETERS)
def test_junk_gives_a_sentence_and_the_opening_example(name, follow):
    usual = follow("")
    for text in JUNK:
        state = follow({name: [text]})
        assert state.error.startswith("The link's") and len(state.error) <= LONGEST_REASON, text
        assert (state.data, state.settings.arguments()) == (usual.data, usual.settings.arguments())
        assert link_query(state) == link_query(usual)
