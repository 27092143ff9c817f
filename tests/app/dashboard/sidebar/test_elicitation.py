import math

import pytest
from scipy import stats

from bayests_app.dashboard.sidebar.elicitation import Statement, in_family, prior_between
from bayests_app.dashboard.sidebar.tracks import SLIDER_STEPS, track_for
from bayests_core import InputError
from bayests_core.model.checks import suited
from bayests_core.model.component import POSITIVE, Quantity
from bayests_core.model.priors import FAMILIES, Fixed, Gamma, LogUniform, Normal, SymLog, Uniform
from tests.core.brute_force import symlog

SCIPY = {
    "normal": lambda p: stats.truncnorm(-p.mean / p.sd, math.inf, p.mean, p.sd),
    "gamma": lambda p: stats.gamma(p.shape, scale=p.scale),
    "uniform": lambda p: stats.uniform(p.low, p.high - p.low),
    "loguniform": lambda p: stats.loguniform(p.low, p.high),
}


@pytest.mark.parametrize("family", SCIPY)
@pytest.mark.parametrize("ends", [(2, 20), (0.236, 0.237), (3e-12, 9e-12)])
def test_a_prior_has_ninety_per_cent_between_the_ends(family, ends):
    prior = prior_between(family, *ends, POSITIVE)
    assert SCIPY[family](prior).cdf(ends) == pytest.approx([0.05, 0.95], abs=1e-4)


def test_a_symlog_prior_of_a_positive_parameter_has_ninety_per_cent_between_the_ends():
    prior = prior_between("symlog", 0.01, 20, POSITIVE)
    assert symlog(prior.knee, prior.high).cdf([0.01, 20]) == pytest.approx([0.525, 0.975], abs=1e-4)


@pytest.mark.parametrize("value", [-1e-5, 1e-5])
def test_one_value_moves_both_ends_of_a_symmetric_range_and_keeps_the_knee(value):
    prior = Statement(Quantity(), "d", "d").with_range(SymLog(1e-9, 0.05), -1, value)
    assert symlog(1e-9, prior.high).cdf([-1e-5, 1e-5]) == pytest.approx([0.05, 0.95], abs=1e-4)
    assert prior.knee == 1e-9


@pytest.mark.parametrize(
    ("family", "ends"),
    [
        ("gamma", (-1, 1)),
        ("uniform", (0.01, 20)),
        ("normal", (0.001, 20)),
        ("normal", (2, 1)),
        ("symlog", (2, 20)),
        ("symlog", (-2, 2)),
        ("gamma", (1, math.nan)),
    ],
)
def test_an_impossible_range_is_refused(family, ends):
    with pytest.raises(InputError):
        prior_between(family, *ends, POSITIVE)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("prior", [Gamma(2, 1e-9), LogUniform(2e-4, 25), Uniform(0.2363, 0.2364)])
def test_another_family_keeps_the_old_median_plausible(family, prior):
    median = float(prior.quantile(0.5))
    other = suited("it", in_family(family, prior, POSITIVE, median), Quantity(domain=POSITIVE))
    assert other.family == family
    assert other.quantile(0.001) <= median <= other.quantile(0.999)


@pytest.mark.parametrize(
    "prior",
    [
        Gamma(2, 1e-9),
        Gamma(4e4, 1e-3),
        LogUniform(4.22, 4.24),
        Normal(0, 1e12),
        SymLog(1e-9, 0.05),
        Fixed(0.3),
    ],
)
def test_every_step_of_a_slider_gives_a_valid_prior_and_keeps_its_place(prior):
    for name in prior.hyperparameters:
        track = track_for(prior, name, Gamma(2, 1), POSITIVE)
        for position in range(SLIDER_STEPS + 1):
            value = track.value(position)
            assert track.position(value) == position
            FAMILIES[prior.family](**prior.hyperparameters | {name: value})
