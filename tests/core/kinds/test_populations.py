"""The densities against SciPy's, and the script that learns them."""

import json
from importlib.resources import files

import numpy as np
import pytest
from scipy.stats import multivariate_t

from bayests_core.kinds.fourier import FEATURES, OTHER_CYCLE_FIRST, Decomposition
from bayests_core.kinds.populations import FILE, FREEDOM, populations
from tests.shared import needs_shared
from tools import learn_kinds

SIZE = len(FEATURES)
SHIPPED = json.loads(files("bayests_core.kinds").joinpath(FILE).read_text())


def test_each_density_is_a_mixture_of_t_with_either_cycle_counted_first():
    rng = np.random.default_rng(0)
    for population in populations():
        root = rng.normal(0, 0.01, (SIZE, SIZE))
        features, errors = rng.normal(population.means[0], 0.05), root @ root.T
        density = sum(
            weight / 2 * multivariate_t(flip @ mean, flip @ scale @ flip + errors, FREEDOM).pdf(features)
            for weight, mean, scale in zip(
                population.weights, population.means, population.scales, strict=True
            )
            for flip in (np.eye(SIZE), np.diag(OTHER_CYCLE_FIRST))
        )
        assert population.log_density(features, errors) == pytest.approx(np.log(density))


def test_the_file_is_a_distribution_of_these_features_with_its_credit():
    assert sum(population.weights.sum() for population in populations()) == pytest.approx(1, abs=1e-3)
    assert all(np.linalg.eigvalsh(population.scales).min() > 0 for population in populations())
    assert SHIPPED["features"] == list(FEATURES) and "Drake" in SHIPPED["credit"]


def test_learning_finds_the_spread_of_the_stars_behind_their_errors():
    rng, count, spread, error = np.random.default_rng(1), 1500, 0.05, 0.05
    means = np.zeros((2, SIZE))
    means[:, 0], means[:, FEATURES.index("real harmonic 0.5")] = (-1, 1), 0.5
    offsets = multivariate_t(np.zeros(SIZE), spread**2 + error**2, FREEDOM, seed=rng).rvs(count)
    features = means[(rng.random(count) < 0.7).astype(int)] + offsets
    features[::2] *= OTHER_CYCLE_FIRST
    measured = [Decomposition(1, each, error**2 * np.eye(SIZE)) for each in features]
    weights, found, scales = learn_kinds.extreme_deconvolution(measured, 2)
    assert weights == pytest.approx([0.3, 0.7], abs=0.03) and found == pytest.approx(means, abs=0.015)
    assert np.sqrt(np.einsum("cff->c", scales) / SIZE) == pytest.approx(spread, rel=0.1)


@needs_shared
@pytest.mark.long
def test_the_script_gives_the_shipped_numbers():
    learned = learn_kinds.learned(list(learn_kinds.training_stars()))
    for new, old in zip(learned, SHIPPED["populations"], strict=True):
        assert (new["name"], new["kind"], new["cycles"]) == (old["name"], old["kind"], old["cycles"])
        for key in ("weights", "means", "scales"):
            assert np.array(new[key]) == pytest.approx(np.array(old[key]), abs=1e-3)
