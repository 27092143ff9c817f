from dataclasses import replace

import pytest

from bayests_app.dashboard.panels.recovery import recovery
from bayests_app.dashboard.panels.simulator import MODELS
from bayests_app.dashboard.state.experiment import SUGGESTED, Experiment, settings_for
from bayests_app.plots.marginals import marginals
from bayests_core.comparison.compare import analyse
from bayests_core.errors import InputError
from bayests_core.model.building import build_models
from bayests_core.model.settings import CHOICES


def outcome(experiment, **changes):
    simulation = experiment.run()
    *_, result = analyse(simulation.curve, replace(settings_for(simulation), tolerance=0.1, **changes))
    return recovery(simulation, result)


@pytest.mark.parametrize("model", MODELS)
def test_every_offered_model_is_among_those_compared(model):
    simulation = Experiment(model).run()
    formulas = [m.formula for m in build_models(simulation.curve, settings_for(simulation)).values()]
    assert formulas.count(model) == (model != "no-model")


@pytest.mark.parametrize("law", CHOICES["error_model"])
def test_the_analysis_takes_the_same_noise(law):
    simulation = Experiment(error_model=law, time_error=0.01, exposure=0.1).run()
    measurement = build_models(simulation.curve, settings_for(simulation))["Sin"].measurement
    assert (measurement.error_model, measurement.exposure, measurement.time_error_shape) == (
        law,
        0.1,
        "gaussian",
    )


def test_a_clear_period_is_recovered():
    found = outcome(Experiment())
    assert found.headline.startswith("Recovered") and "2.703 d, is in the heaviest peak" in found.sentences[1]
    for estimate in found.estimates:
        assert abs(estimate.truth - estimate.interval.median) < 2 * (
            estimate.interval.high - estimate.interval.low
        )


@pytest.mark.parametrize(
    ("experiment", "models", "headline"),
    [
        (Experiment("no-model"), ["Off+Stoch"], "Recovered"),
        (Experiment("OU"), ["Off+Stoch", "ou"], "Recovered"),
        (Experiment(error=1.0), ["Sin"], "Not detected"),
        (Experiment(), ["Off+Stoch"], "Not tested"),
        # Sampled once a day, 1.37 per day cannot be told from 0.37.
        (
            Experiment(parameters=SUGGESTED | {"frequency": 1.37}, sampling="even", points=31),
            ["Sin"],
            "The right model, but the wrong period",
        ),
    ],
)
def test_headlines(experiment, models, headline):
    assert outcome(experiment, models=models).headline.startswith(headline)


@pytest.mark.parametrize("frequencies", [(0.37, 0.11), (0.11, 0.37)])
@pytest.mark.parametrize("seed", [1, 2])
def test_two_equally_strong_periods_are_each_marked_on_their_own_posterior(frequencies, seed):
    waves = dict(zip(("frequency", "frequency_2"), frequencies, strict=True))
    simulation = Experiment("Sin+Sin", waves | {"amplitude": 0.04, "amplitude_2": 0.04}, seed=seed).run()
    *_, result = analyse(
        simulation.curve, replace(settings_for(simulation), tolerance=0.1, models=["Sin+Sin"])
    )
    fit = result.fits["Sin+Sin"]
    listed = {estimate.name: estimate.truth for estimate in recovery(simulation, result).estimates}
    marked = {m.name: m.truth for m in marginals(fit, truth=simulation.truth_from(fit.model.scales))}
    for name in waves:
        assert listed[name] == marked[name] == pytest.approx(fit.posterior.intervals[name].median, abs=0.01)


def test_a_true_model_that_loses_is_not_recovered():
    found = outcome(Experiment(), models=["Sin", "Off+Stoch"], prior={"frequency": "uniform(2,2.1)"})
    assert found.headline == "Not recovered" and "behind Off+Stoch" in found.sentences[0]


@pytest.mark.parametrize(
    ("fields", "refusal"),
    [
        ({"points": 3}, "Points must be from 4 to 5,000, not 3."),
        ({"points": 10**6}, "Points must be from 4 to 5,000, not 1,000,000. `bayests simulate` makes more."),
        ({"groups": 61}, "Groups must be from 1 to 30, not 61. Each needs two points."),
        ({"groups": 251, "points": 5000}, "Groups must be from 1 to 250, not 251."),
        ({"span": 0}, "Span must be above zero, not 0."),
        ({"span": 1e60}, "Span must be from 1e-40 to 1e+40, not 1e+60."),
        ({"error": -1}, "Error bar must be above zero, not -1."),
        ({"time_error": -1}, "Time error must be from 0 to 1e+40, not -1."),
        ({"exposure": float("nan")}, "Exposure time must be from 0 to 1e+40, not nan."),
        ({"seed": -1}, "The seed must be at least 0, not -1."),
    ],
)
def test_a_refusal_names_the_field_and_the_limits_of_the_page(fields, refusal):
    with pytest.raises(InputError) as raised:
        Experiment(**fields).run()
    assert raised.value.message == refusal


@pytest.mark.parametrize(
    "fields",
    [
        {"points": 4, "groups": 2},
        {"points": 5000, "groups": 250},
        {"span": 1e-40},
        {"span": 1e40},
        {"error": 1e-40, "model": "no-model"},
        {"error": 1e40},
        {"time_error": 1e40},
        {"exposure": 1e40},
        {"model": "RateSin", "groups": 0, "error": -1},  # which are hidden for events
    ],
)
def test_the_limits_themselves_are_simulated(fields):
    experiment = Experiment(**fields)
    assert len(experiment.run().curve) == experiment.points
