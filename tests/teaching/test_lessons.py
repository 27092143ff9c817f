"""Every claim of every lesson, against the engine. A number that no test vouches for is a failure."""

import re
from dataclasses import replace

import numpy as np
import pytest

from bayests_app.dashboard.state import State
from bayests_app.dashboard.teaching.lesson import lessons
from bayests_app.dashboard.teaching.panel import paragraphs
from bayests_core.analysis.criteria import no_model_criteria
from bayests_core.cadences import observing_times
from bayests_core.comparison import analyse
from bayests_core.simulation import simulate

NUMBER = r"\d+(?:\.\d+)?"


class Reading:
    """A lesson's text, with the results before and after its task."""

    def __init__(self, key):
        self.lesson = lesson = lessons()[key]
        text = " ".join([lesson.before.text, lesson.task, lesson.after.text, lesson.further])
        self.text = self.unchecked = re.sub(r"\[([^\]]+)\](\([^)]+\))?", r"\1", text)
        self.before, self.after = (self.run(scene) for scene in (lesson.before, lesson.after))

    def run(self, scene, **changes):
        *_, result = analyse(scene.curve, replace(scene.settings, **changes))
        return result

    def says(self, phrase, holds=True):
        assert phrase in self.text and holds, phrase
        self.unchecked = self.unchecked.replace(phrase, "")

    def quotes(self, phrase, *values):
        """The numbers in the phrase are these, to within rounding and a little Monte Carlo error."""
        for quoted, value in zip(re.findall(NUMBER, phrase), values, strict=True):
            last_digit = 10.0 ** -len(quoted.partition(".")[2])
            assert value == pytest.approx(float(quoted), abs=0.8 * last_digit + 0.005 * float(quoted)), phrase
        self.says(phrase)


@pytest.fixture
def lesson(request):
    reading = Reading(request.node.name.removeprefix("test_").replace("_", "-"))
    yield reading
    assert not re.findall(rf".{{0,20}}{NUMBER}.{{0,10}}", reading.unchecked)


def loo(result):
    return {line.name: line.loo for line in result.ranking}


def evidence(result):
    return {name: fit.evidence.value for name, fit in result.fits.items()}


def peaks(result, name):
    return result.fits[name].posterior.peaks


def test_every_lesson_has_a_test_and_its_terms_are_in_the_glossary():
    assert len(lessons()) == 7
    for key, lesson in lessons().items():
        assert f"test_{key.replace('-', '_')}" in globals()
        assert paragraphs(lesson.before.text) and paragraphs(lesson.after.text)


@pytest.mark.parametrize("key", lessons())
def test_the_page_can_do_each_task_for_the_student(key):
    lesson, state = lessons()[key], State()
    lesson.before.show(state)
    if lesson.after.peak:
        state.background.finish()
    assert lesson.before.is_shown(state) and not lesson.after.is_shown(state)
    lesson.do_task(state)
    assert lesson.after.is_shown(state)
    state.close()


def test_finding_a_period(lesson):
    before, after, peak = lesson.before, lesson.after, peaks(lesson.after, "Sin")[0]
    lesson.quotes("These 28 points", len(before.curve))
    lesson.says("section 5 of Bailer-Jones (2012)")
    lesson.says("gets 1 dex ahead of the no-model", max(loo(before).values()) < 1)
    lesson.says("passes for constant", before.judgement.behaviour == "constant")
    lesson.quotes("Sin scores 2.9 dex", loo(after)["Sin"])
    lesson.quotes("leads the next model by 2.6 dex", -after.ranking[1].difference)
    lesson.says("over 1 dex counts as significant", not after.ranking[1].ties_with_best)
    lesson.quotes("84% on a period of 9.9 hours", 100 * peak.mass, peak.period)
    lesson.says("a period of 10 hours, so the method found the truth", peak.low < 1 / 10 < peak.high)
    further = lesson.run(lesson.lesson.after, models=["Sin+Stoch"])
    lesson.says("It scores lower than Sin", loo(further)["Sin+Stoch"] < loo(after)["Sin"])


def test_error_bars(lesson):
    before, after = lesson.before, lesson.after
    lesson.quotes("honest error bars of 0.01", before.curve.error.mean())
    lesson.says("the very same points", np.array_equal(before.curve.signal, after.curve.signal))
    lesson.says("half as long", np.allclose(before.curve.error, 2 * after.curve.error))
    lesson.quotes("Sin, wins with 2.9 dex", loo(before)["Sin"])
    lesson.says("they trail Sin", before.best == "Sin")
    lesson.says(
        "Every score has leapt", all(loo(after)[name] > loo(before)[name] + 10 for name in after.fits)
    )
    lesson.quotes("the best is now 26 dex", after.ranking[0].loo)
    lesson.says("it has collapsed", after.log10_no_model < before.log10_no_model - 20)
    lesson.says("last place", min(after.fits, key=loo(after).get) == "Sin")
    lesson.quotes("6 dex behind plain scatter", loo(after)["Off+Stoch"] - loo(after)["Sin"])
    lesson.says("Sin+Stoch wins", after.best == "Sin+Stoch")
    scatter = after.fits["Sin+Stoch"].posterior.intervals["scatter"]
    lesson.quotes("a scatter of 0.009", scatter.median)
    lesson.says("what the error bars lost", scatter.low < np.sqrt(0.01**2 - 0.005**2) < scatter.high)
    lesson.says("the same period", abs(after.judgement.period - before.judgement.period) < 0.05)


def test_wider_priors(lesson):
    before, after = lesson.before, lesson.after
    lesson.quotes("4 times wider", after.settings.widen)
    lesson.quotes("set Widen to 4", after.settings.widen)
    lesson.quotes("Widen back to 1", before.settings.widen)
    moves = [abs(loo(after)[name] - loo(before)[name]) for name in before.fits]
    lesson.says("No bar moved by as much as 0.2 dex", max(moves) < 0.2)
    losses = [
        evidence(before)[name] - evidence(after)[name] for name in ("Sin", "Sin+Stoch", "Off+Sin+Stoch")
    ]
    lesson.quotes("1.7 dex for Sin, 2.8 dex for Sin+Stoch and 3.4 dex", *losses)
    fewest = evidence(before)["Off+Stoch"] - evidence(after)["Off+Stoch"]
    lesson.says("the more parameters, the greater the loss", np.all(np.diff([fewest, *losses]) > 0))


def test_aliases(lesson):
    result, (first, second, *_) = lesson.before, peaks(lesson.before, "Sin")
    time = result.curve.time
    lesson.quotes("each of 5 nights", len(np.unique(time // 24)))
    lesson.says("a few hours", np.ptp(time % 24) < 5)
    lesson.says("clearly periodic", result.judgement.behaviour == "periodic" and result.best == "Sin")
    lesson.quotes("Sin leads by 7 dex", -result.ranking[1].difference)
    lesson.quotes("a period of 6.2 hours", first.period)
    lesson.says("only about 50%", first.mass == pytest.approx(0.5, abs=0.03))
    lesson.quotes("near 0.20 per hour", second.frequency)
    lesson.quotes("Folded at 4.9 hours", second.period)
    lesson.says("holds about 30%", second.mass == pytest.approx(0.3, abs=0.03))
    spacing = second.frequency - first.frequency
    lesson.quotes("0.042 per hour, which is 1 cycle a day", spacing, 24 * spacing)
    lesson.says("shows the same spacing", abs(np.exp(2j * np.pi * spacing * time).mean()) > 0.9)
    fit = result.fits["Sin"]
    best = [
        fit.pool.log_likelihood[np.abs(fit.pool.draws["frequency"] - peak.frequency) < 0.005].max()
        for peak in (first, second)
    ]
    lesson.says("looks about as good", abs(best[0] - best[1]) < 1)


def test_red_noise(lesson):
    before, after, peak = lesson.before, lesson.after, peaks(lesson.before, "Off+Sin+Stoch")[0]
    lesson.quotes("beats plain scatter by 3 dex", loo(before)["Off+Sin+Stoch"] - loo(before)["Off+Stoch"])
    lesson.says("calls it periodic", before.judgement.behaviour == "periodic")
    lesson.quotes("99% of the posterior on a period of 35 days", 100 * peak.mass, peak.period)
    lesson.says("under 3 cycles", peak.cycles < 3)
    lesson.quotes("OU wins by 11 dex", loo(after)["OU"] - loo(after)["Off+Sin+Stoch"])
    lesson.says("the curve wanders", after.judgement.behaviour == "wandering")
    lesson.quotes("The 99% said", 100 * peak.mass)
    process = {"tau": 8, "diffusion": 0.0025, "mean": 0, "start_mean": 0, "start_sd": 0.1}
    made = simulate("OU", observing_times("random", 70, 100), 0.02, parameters=process).curve
    lesson.says("simulated as red noise", np.allclose(made.signal, before.curve.signal))


def test_p_values(lesson):
    before, after = lesson.before, lesson.after
    test = no_model_criteria(before.models["Off"])
    lesson.quotes(
        "254 for 200 points, and a p-value of 0.005", test["chi2"], len(before.curve), test["p_value"]
    )
    lesson.says("1 time in 200", 1 / test["p_value"] == pytest.approx(200, rel=0.1))
    lesson.quotes("gains only 0.5 dex", loo(after)["Off+Stoch"])
    lesson.quotes("favours the no-model, by 0.9 dex", -evidence(after)["Off+Stoch"])
    lesson.says("stays constant", before.judgement.behaviour == after.judgement.behaviour == "constant")
    made = simulate("no-model", observing_times("random", 200, 60, seed=387), 0.01, seed=387).curve
    lesson.says("This one is constant", np.allclose(made.signal, before.curve.signal))
    narrow = lesson.run(lesson.lesson.after, prior={"scatter": "gamma(2,0.002)"})
    lesson.says("watch the evidence rise", evidence(narrow)["Off+Stoch"] > evidence(after)["Off+Stoch"] + 0.5)


def test_stuck_chain(lesson):
    stuck, (first, second, third, *_) = lesson.before.fits["Sin"], peaks(lesson.after, "Sin")
    (only,) = stuck.posterior.peaks
    lesson.quotes("starts at a period of 8.4 hours", 1 / stuck.chains["trace:frequency"][:, 0].mean())
    r_hats = [stuck.chains[f"rhat:{name}"] for name in stuck.model.parameters]
    lesson.says("R-hat is under 1.05 for every parameter", max(r_hats) < 1.05)
    lesson.quotes("100% of the posterior", 100 * only.mass)
    lesson.says("on that one period", third.low < only.frequency < third.high)
    lesson.quotes("holds only about 13%", 100 * third.mass)
    lesson.quotes("at 6.2 and 4.9 hours", first.period, second.period)
    lesson.says(
        "where no chain went", ["no chain reached" in text for text in stuck.sampling_warnings] == [True]
    )
    start = {name: x for name, x in lesson.before.settings.start.items() if name != "frequency"}
    further = lesson.run(lesson.lesson.before, start=start, models=["Sin"], steps=4000).fits["Sin"]
    lesson.says("R-hat says so", further.chains["rhat:frequency"] > 1.5)
