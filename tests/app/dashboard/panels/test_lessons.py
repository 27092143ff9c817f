"""Every claim of every lesson, against the engine. A number that no test vouches for is a failure."""

import re
from dataclasses import replace

import numpy as np
import pytest

from bayests_app.dashboard.panels.lesson import lessons
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.experiment import Experiment, settings_for
from bayests_app.examples import EXAMPLES
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.analysis.criteria import no_model_criteria
from bayests_core.comparison.compare import analyse
from bayests_core.simulation.cadences import observing_times
from bayests_core.simulation.simulate import simulate

NUMBER = r"\d+(?:\.\d+)?"
TERM = r"\[([^\]]+)\](?:\(([^)]+)\))?"


@pytest.fixture
def state():
    state = State()
    yield state
    state.close()


class Reading:
    """A lesson's text, with the results before and after its task."""

    def __init__(self, key):
        self.lesson = lesson = lessons()[key]
        text = " ".join([lesson.before.text, lesson.task, lesson.after.text, lesson.further])
        self.text = self.unchecked = re.sub(TERM, r"\1", text)
        self.before = self.run(lesson.before)
        self.after = self.before if lesson.after.peak or lesson.after.fold else self.run(lesson.after)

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
    assert list(lessons())[0::9] == ["finding-a-period", "instrument-offsets"] and len(lessons()) == 11
    for key, lesson in lessons().items():
        assert f"test_{key.replace('-', '_')}" in globals()
        terms = re.findall(TERM, lesson.before.text + lesson.after.text)
        assert terms and {name or words for words, name in terms} <= set(GLOSSARY)
        assert not re.search(TERM, lesson.task + lesson.further)  # these are plain text
        assert not re.search(r"\b(left|right|above|below|the top)\b", lesson.task + lesson.further)
        assert lesson.before.file is None or re.fullmatch(r"star_\d+\.csv", lesson.before.file)  # no hint


@pytest.mark.parametrize("key", lessons())
def test_the_page_can_do_each_task_for_the_student(key, state):
    lesson = lessons()[key]
    lesson.before.show(state)
    if lesson.after.peak or lesson.after.fold:
        state.background.finish()
    assert lesson.before.is_shown(state) and not lesson.after.is_shown(state)
    lesson.do_task(state)
    assert lesson.after.is_shown(state)


@pytest.mark.parametrize(
    ("prior", "on_course", "done"),
    [
        ("gamma(8,0.0031)", True, False),
        ("gamma(8,0.001)", True, True),
        ("gamma(8,0.000137)", True, True),
        ("gamma(7,0.0005)", False, False),
        ("uniform(0,0.001)", False, False),
        (None, False, False),
    ],
)
def test_any_drag_past_the_mark_does_the_task(prior, on_course, done, state):
    lesson = lessons()["dragging-a-prior"]
    state.background.hold()
    lesson.before.show(state)
    assert state.edited == "amplitude" and state.change(prior={"amplitude": prior} if prior else {})
    assert (lesson.before.is_shown(state), lesson.after.is_shown(state)) == (on_course, done)


def test_reading_the_file_again_does_the_task(state):
    lesson = lessons()["instrument-offsets"]
    lesson.before.show(state)
    state.reread(joint=True)
    state.background.finish()
    assert state.curve is not lesson.after.curve
    assert lesson.after.is_shown(state) and not lesson.before.is_shown(state)


def test_only_the_double_does_the_task(state):
    lesson = lessons()["half-periods"]
    lesson.before.show(state)
    state.background.finish()
    for times in (0.5, 1, 2, 4):
        state.fold_on(times * state.fit.posterior.peaks[0].period)
        assert lesson.after.is_shown(state) == (times == 2)


def test_finding_a_period(lesson):
    before, after, peak = lesson.before, lesson.after, peaks(lesson.after, "Sin")[0]
    lesson.quotes("Here are 28 measurements", len(before.curve))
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
    lesson.quotes("set “Widen” to 4", after.settings.widen)
    lesson.quotes("“Widen” back to 1", before.settings.widen)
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
    lesson.quotes("the second peak, at 4.9 hours", second.period)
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
    lesson.says("under 3 cycles", peak.frequency * before.curve.span < 3)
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


@pytest.mark.slow
def test_dragging_a_prior(lesson):
    before, scene = lesson.before, lesson.lesson.after
    prior, amplitude = before.settings.prior["amplitude"], before.fits["Sin"].posterior.intervals["amplitude"]
    lesson.quotes("these 24 points", len(before.curve))
    lesson.quotes("leads red noise (OU) by 5 dex", loo(before)["Sin"] - loo(before)["OU"])
    lesson.quotes("about 0.05 mag", prior.shape * prior.scale)
    lesson.says("the two agree", amplitude.low < prior.shape * prior.scale < amplitude.high)
    lesson.says("down to 0.001 or less", scene.drag.at_most == 0.001)
    wave = {"frequency": 0.45, "amplitude": 0.05, "phase": 0.2}
    made = simulate("Sin", observing_times("random", 24, 14, seed=1), 0.012, parameters=wave, seed=1).curve
    lesson.says("made with 0.05", np.allclose(made.signal + 12, before.curve.signal, rtol=0, atol=1e-4))

    def dragged(scale):
        return lesson.run(scene, prior={"amplitude": replace(prior, scale=scale)}, tolerance=0.05)

    for after in (dragged(scene.drag.at_most), lesson.after, dragged(1e-6)):
        lesson.says("under 0.02 mag", after.fits["Sin"].posterior.intervals["amplitude"].median < 0.02)
        lesson.says("lost over 4 dex", loo(after)["Sin"] < loo(before)["Sin"] - 4)
        lesson.says("no longer claims a period", before.judgement.period and not after.judgement.period)
        moves = [abs(loo(after)[name] - loo(before)[name]) for name in ("OU", "Off+Stoch")]
        lesson.says("The other bars did not move", max(moves) < 0.05)
    wide = dragged(0.06)
    lesson.says(
        "to 0.06, far too large. The bar of Sin recovers", loo(wide)["Sin"] > loo(before)["Sin"] - 0.5
    )
    lesson.says("its evidence pays", evidence(wide)["Sin"] < evidence(before)["Sin"] - 3)


def test_half_periods(lesson):
    result, curve, peak = lesson.before, lesson.before.curve, peaks(lesson.before, "Off+Sin+Stoch")[0]
    lesson.quotes("leads by 27 dex", -result.ranking[1].difference)
    lesson.says("over 99% of its posterior", result.best == "Off+Sin+Stoch" and peak.mass > 0.99)
    lesson.says("The 99% only said")
    lesson.quotes("a period of 0.625 days", peak.period)
    lesson.quotes("Folded at 1.25 days", lesson.lesson.after.fold * peak.period)

    # In cycles of the sinusoid from the faintest point, which is in the deep eclipse.
    cycles = (curve.time - curve.time[curve.signal.argmax()]) / peak.period
    near, odd = np.abs(cycles - np.rint(cycles)), np.rint(cycles) % 2 == 1
    faint, error = near < 0.12, curve.error.mean()
    lesson.says("brightest the points lie close together", curve.signal[near > 0.38].std() < 2 * error)
    lesson.says("far beyond their error bars", curve.signal[faint].std() > 5 * error)
    deep, shallow = curve.signal[faint & ~odd].max(), curve.signal[faint & odd].max()
    lesson.says("a deep one and a shallow one", deep > shallow + 5 * error)

    further = lesson.run(lesson.lesson.after, models=[*result.models, "Off+Harm4"])
    lesson.says(
        "“Harm4” and “Add”. A shape with harmonics finds the orbit",
        abs(further.judgement.period - 1.25) < 0.001,
    )
    lesson.says("one thin curve", further.to_dict()["models"]["Off+Harm4"]["p_value"] > 0.01)
    lesson.quotes("beats the sinusoid by 48 dex", loo(further)["Off+Harm4"] - loo(result)["Off+Sin+Stoch"])


def test_instrument_offsets(lesson):
    before, after, curve = lesson.before, lesson.after, lesson.after.curve
    lesson.quotes("Here are 50 measurements", len(before.curve))
    lesson.says("Halfway through", list(curve.group) == ["A"] * 25 + ["B"] * 25)
    lesson.says("it drifts slowly", before.verdict.startswith("The curve drifts slowly"))
    lesson.says("read the warning", "Offsets between them are not fitted" in before.warnings[0])
    lesson.says("spent itself on that step", peaks(before, "Off+Sin+Stoch")[0].frequency * curve.span < 1.5)
    level = {group: after.predict([60], group=group).median[0] for group in "AB"}
    lesson.says("about 20 m/s higher", level["B"] - level["A"] == pytest.approx(20, abs=2))
    lesson.quotes("a period of 7.3 days", after.judgement.period)
    lesson.quotes("leads by 8 dex", -after.ranking[1].difference)
    wave = {"frequency": 1 / 7.3, "amplitude": 12, "phase": 0}
    made = simulate("Sin", observing_times("random", 50, 120), 4, parameters=wave).curve
    lesson.says(
        "with no drift", np.allclose(made.signal + 20 * (curve.group == "B"), curve.signal, atol=0.06)
    )
    example = EXAMPLES["HD106252"]
    lesson.quotes(f"“{example.title}”: a real star, seen by 4 instruments", len(example.read().curve.groups))


def test_population_priors(lesson):
    before, after = lesson.before, lesson.after
    binary, pulsator = "eclipsing binary", "delta Scuti star"

    def chance(result, kind):
        return next(each.probability for each in result.kinds if each.kind == kind)

    lesson.quotes("this faint star 40 times", len(before.curve))
    lesson.says("A sinusoid fits best", before.best == "Off+Sin")
    for phrase in ("with a period of 0.16 days", "pulsates in 0.16 days"):
        lesson.quotes(phrase, before.period)
    lesson.says("its orbit would be 0.32 days", "twice as long, 0.32 d." in before.verdict)
    lesson.says("gives 76% to a binary", f"an {binary} (76%)" in before.verdict)
    lesson.quotes("The 76% was no mistake", 100 * chance(before, binary))
    lesson.quotes("about 1 time in 4", 1, 1 / (1 - chance(before, binary)))
    lesson.quotes("“follow-up (40)”", len(after.curve))
    lesson.quotes("error bars 8 times smaller", before.curve.error.mean() / after.curve.error.mean())
    lesson.says("is no sinusoid", loo(after)["Off+Harm3"] > loo(after)["Off+Sin"] + 10)
    magnitudes = after.predict(after.curve.time[0] + np.linspace(0, after.period, 101)).median
    lesson.says("brightens fast and fades slowly", np.mean(np.diff(magnitudes) < 0) < 0.42)
    lesson.says("gives 96% to a delta Scuti star", f"a {pulsator} (96%)" in after.verdict)
    lesson.says("have overruled it", chance(after, binary) < 0.01)

    wave = {"frequency": 1 / 0.16, "amplitude": 0.4, "amplitude_h2": 0.1, "amplitude_h3": 0.03}
    wave |= {"phase": 0, "phase_h2": 0.7, "phase_h3": 0.4}
    times, errors = observing_times("random", 80, 12, seed=18), np.repeat([0.08, 0.01], 40)
    made = simulate("Harm3", times, errors, parameters=wave, seed=18).curve.signal + 17
    both = np.concatenate([before.curve.signal, after.curve.signal])
    lesson.says("a lopsided cycle of 0.16 days", np.allclose(made, both, rtol=0, atol=1e-3))

    plain = Experiment()
    clean = replace(plain, parameters={**plain.parameters, "frequency": 3, "amplitude": 0.4}).run()
    *_, further = analyse(clean.curve, settings_for(clean))
    lesson.says("set “frequency” to 3 and “amplitude” to 0.4", plain.model == "Sin")
    lesson.says("suggests an RR Lyrae star", "suggest an RR Lyrae star" in further.verdict)
