"""Dips have local modes in the period, each of which looks sure of itself."""

import numpy as np
import pytest

from bayests_core.comparison.refinement import unscored
from bayests_core.inference.linear.regression import linear_part
from bayests_core.inference.modes.climbing import climbed, crossed, typical
from bayests_core.inference.modes.search import with_variants
from bayests_core.model.settings import Settings
from tests.core.textbook import eclipses
from tests.gate_stars import at_random, magnitudes

MODEL = "Off+Eclipses+Stoch"


def test_eclipses_do_not_stay_caught_between_points():
    time = at_random(rng := np.random.default_rng(3), 200, 30)
    curve = magnitudes(rng, time, eclipses(time, 2.6, 0.6, 0.3, 0.2, 0.3, 14.0, 0.48))
    start = unscored(curve, Settings(models=(MODEL,), tolerance=0.1))
    local = {"frequency": 0.385113, "eclipse_phase": 0.9071, "secondary_phase": 0.5071, "scatter": 0.008}
    local |= {"depth": 0.263, "secondary_depth": 0.586, "duration": 0.169, "ingress": 0.068}
    linear = linear_part(start.models[MODEL])
    modes = climbed(linear, crossed(typical(linear), {name: np.array([x]) for name, x in local.items()}))
    assert 1 / modes.best["frequency"][0] < 2.598
    freed = with_variants(linear, linear.model.term_of("frequency"), modes)
    assert 1 / freed.best["frequency"][0] == pytest.approx(2.6, abs=0.001)
