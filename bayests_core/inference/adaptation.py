"""The proposal for any model: a mixture that starts at the modes, and is adapted to the posterior.

Each round draws from the mixture, weighs the draws, and refits the mixture to them by importance-weighted EM
(Hoogerheide, Opschoor & van Dijk 2012). The largest weights are truncated first (Ionides 2008), so that no
round rests on a few draws. The draws made here only shape the proposal, and none enters a score.

The ESS fraction is the effective sample size over the number of draws.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import softmax

from bayests_core.arrays import Array, joined, take
from bayests_core.compiled import sums
from bayests_core.compiled.lanes import LANES
from bayests_core.inference.constants import LOG_WEIGHTLESS
from bayests_core.inference.labels import relabelled
from bayests_core.inference.likelihood.terms import cost
from bayests_core.inference.linear.draws import marginal_likelihoods
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.linear.surrogate import surrogate_variance
from bayests_core.inference.mixture.density import Mixture, combined, prior_mixture
from bayests_core.inference.mixture.fitting import fitted
from bayests_core.inference.mixture.frequencies import FrequencyDensity, on_peaks
from bayests_core.inference.mixture.phases import shifts_to_modes
from bayests_core.inference.mixture.product import smoothed
from bayests_core.inference.modes.climbing import Modes
from bayests_core.inference.modes.laplace import MOST_MODES, Laplace
from bayests_core.inference.modes.search import find_modes
from bayests_core.inference.posterior import line_width
from bayests_core.inference.proposal import Proposal
from bayests_core.inference.quasirandom import sobol
from bayests_core.inference.targets import Targets, allocate
from bayests_core.model.settings import Settings

FOLD_REACH = 40.0  # natural logs below the heaviest mode; a lighter one needs a wild point to lead a fold
LONG_CURVE = 1000  # points; its noise's posterior is so nearly Gaussian that a `Product` can stand for it

# The size of a round: compromises between the noise of the fit and the time to a first result.
ROUND_WORK = 1.5e7  # draws times cost
SIMPLE_DRAWS, SIMPLE_COMPONENTS = 1024, 4  # for noise parameters alone, whose posterior is smooth
DRAWS, COMPONENTS = 4096, 8
FIRST_DRAWS_IF_LOOSE = 384  # and twice as many in each round after, since most posteriors need one or two
MOST_COMPONENT_FACTOR = 2  # from effort, since every later draw pays for every component
FEWEST_DRAWS, FEWEST_PER_DIMENSION = 128, 64  # added, whatever they cost: fewer could not fit a covariance

# How many of the largest weights are truncated to one level. A target's ESS is then at least that number.
TRUNCATED_BASE, TRUNCATED_PER_DIMENSION = 8, 6  # added: enough to fit one component
TRUNCATED_DIVISORS = (40, 4)  # of the round, for the fewest and the most: between collapse and a slow advance

# When to stop.
MOST_ROUNDS, MOST_ROUNDS_IF_LOOSE = 16, 4  # under a loose tolerance, a poor proposal costs few draws
GOOD_ESS_FRACTION = 0.35  # more rounds could save at most a factor of 3 in draws
GOOD_IF_LOOSE = 0.12  # the refit multiplies it, and a further round would cost more draws than it saves
POOR_ESS_FRACTION = 0.02  # below it the ESS is itself noisy, so wait longer for progress
PATIENCE, PATIENCE_IF_POOR = 2, 4  # rounds with no progress
MIN_ESS_GAIN = 1.15  # a smaller ratio may be the noise of one round's draws
MIN_LEVEL_GAIN = 1.5  # natural logs; a truncation level that rises so much is still nearing a mode
FOLD_ESS_SLACK = 8  # the worst fold's ESS may be this much lower, since it is only one term of the score

# The weights of the mixture's other parts, against 1 for the main fit, or at first for the prior.
FIRST_MODES_WEIGHT = 3.0  # and as much again for a wider copy, since a posterior may be skewed or curved
FIRST_WIDENING = 5.0
MODES_WEIGHT = 0.6  # later on: they cover light peaks and far folds better than a fit to few draws can
# A fit to a loose tolerance's few draws has thin tails, so a wider copy of it takes most of that weight.
WIDE_WEIGHT_IF_LOOSE, MODES_WEIGHT_IF_LOOSE, WIDENING = 0.4, 0.25, 2.0
PRIOR_WEIGHT = 0.04
FOLD_WEIGHT = 0.08  # of the component for one poorly covered fold
SWAPPED_WEIGHT = 0.05  # of the main fit with two frequencies exchanged
SCAN_WEIGHT = 0.12  # of a frequency's periodogram and prior, within every component
MOST_SCANNED = 0.3  # the sum of that over the frequencies, since one wrong frequency wastes the draw
FOLD_SCALE = 1.25  # widens a component that rests on few draws
POORLY_COVERED = 0.3  # of the full posterior's ESS; a fold with less has mass that the main fit misses
MOST_FOLD_COMPONENTS = 8  # so that the main fit keeps about half of the draws or more


def adapted_proposal(
    linear: LinearPart,
    targets: Targets,
    settings: Settings,
    effort: int,
    rng: np.random.Generator,
    known: Modes | None = None,
    most_rounds: int | None = None,
) -> Proposal:
    """Adapt a mixture from the modes, found here unless `known`. `effort` multiplies starts and draws."""
    model = linear.model
    found = [known or find_modes(model, settings.seed, effort)]
    if linear.size and not model.measurement.gaussian:
        # The best fit shows which points the true likelihood discounts, so look again without them.
        linear = replace(linear, variance=surrogate_variance(model, found[0].best))
        found.insert(0, find_modes(model, settings.seed, effort, variance=linear.variance))
    adaptation = Adaptation(linear, targets, found, settings, effort, rng)
    adaptation.settle(most_rounds)
    mixture = adaptation.mixture
    # After a greater effort the mixture stays as it is, in case its product was what failed.
    is_smooth = effort == 1 and model.is_gaussian and not linear.others and len(model.time) >= LONG_CURVE
    marginal = smoothed(mixture, adaptation.x, adaptation.weights) if is_smooth else mixture
    return Proposal(marginal, linear, targets, adaptation.log_shares)


class Adaptation:
    # Of the latest round.
    size: int
    draws: dict[str, Array]
    x: Array  # (coordinates, draws)
    nu: Array  # (frequencies, draws)
    truncated: Array  # (targets, draws): log weights, with the largest cut to one level
    weights: Array  # (draws,) the truncated weights, allocated over the targets
    ess_fraction: Array  # (targets,) before truncation
    log_shares: Array  # (targets,) the log of each one's share over its evidence

    def __init__(
        self,
        linear: LinearPart,
        targets: Targets,
        found: list[Modes],
        settings: Settings,
        effort: int,
        rng: np.random.Generator,
    ) -> None:
        self.linear, self.model, self.targets, self.rng = linear, linear.model, targets, rng
        first = found[0]
        shifts = shifts_to_modes(self.model, first.like.names, first.draws, first.gaussians.roots)
        dates = first.like.date_shifts(self.model, first.gaussians.places[0], first.gaussians.roots[0])
        self.prior = replace(prior_mixture(linear), shifts=(*shifts, *dates))
        self.scans = [  # for each frequency
            [density, *(modes.scans[frequency.name] for modes in found if frequency.name in modes.scans)]
            for frequency, density in zip(self.prior.frequencies, self.prior.densities, strict=True)
        ]
        self.mixture, self.at_modes = self._scanning([]), self._at_modes(found, effort)
        if self.at_modes:
            wide = replace(self.at_modes, factors=FIRST_WIDENING * self.at_modes.factors)
            self.mixture = combined(
                [(1.0, self.mixture), *((FIRST_MODES_WEIGHT, x) for x in (self.at_modes, wide))]
            )

        simple, dimensions = (
            self.model.is_gaussian and not self.scans and not linear.others,
            len(self.prior.names),
        )
        self.components = (SIMPLE_COMPONENTS if simple else COMPONENTS) * min(effort, MOST_COMPONENT_FACTOR)
        affordable = max(
            effort * ROUND_WORK / cost(self.model), FEWEST_DRAWS + FEWEST_PER_DIMENSION * dimensions
        )
        most = min(affordable, effort * (SIMPLE_DRAWS if simple else DRAWS))
        growing = np.minimum(effort * FIRST_DRAWS_IF_LOOSE * 2 ** np.arange(MOST_ROUNDS_IF_LOOSE), most)
        self.round_sizes = growing if settings.is_loose else np.full(MOST_ROUNDS, most)
        self.is_loose = settings.is_loose

    def settle(self, most_rounds: int | None) -> None:
        """Draw and refit, until the ESS is good or stops growing."""
        best_ess, stalls, best_level = 0.0, 0, -math.inf
        good_ess = GOOD_IF_LOOSE if self.is_loose else GOOD_ESS_FRACTION
        for size in self.round_sizes[:most_rounds]:
            self.size = int(size) // LANES * LANES
            ess, level = self._draw()
            self._refit()
            progress = ess > MIN_ESS_GAIN * best_ess or level > best_level + MIN_LEVEL_GAIN
            stalls = 0 if progress else stalls + 1
            best_ess, best_level = max(best_ess, ess), max(best_level, level)
            if ess > good_ess or stalls >= (PATIENCE if ess > POOR_ESS_FRACTION else PATIENCE_IF_POOR):
                break

    def _at_modes(self, found: list[Modes], effort: int) -> Mixture | None:
        """Put a component at each mode that matters to any target, and at those of the furthest folds."""
        if not self.prior.names:
            return None
        most = max(MOST_MODES, found[0].contenders)
        near = (np.flatnonzero(x.log_masses > x.log_masses[0] - FOLD_REACH)[: most * effort] for x in found)
        starts = joined([take(modes.draws, index) for modes, index in zip(found, near, strict=True)])
        laplace = Laplace(self.prior, self.linear, self.targets)
        gaussians = laplace.of_full_posterior(self.prior.places(starts), most)
        return laplace.with_folds(gaussians).as_mixture(self.prior) if gaussians else None

    def _draw(self) -> tuple[float, float]:
        """Weigh a round. Return an ESS fraction for all targets, and the full data's truncation level."""
        mixture = self.mixture
        x, nu = mixture.points(sobol(np.arange(self.size), self.rng.random((mixture.dimension, 1))))
        drawn, log_density = mixture.parameters(x, nu)
        draws, likelihoods = marginal_likelihoods(self.linear, self.targets, drawn, self.size)
        log_weights = likelihoods + (self.model.log_prior(drawn) - log_density)
        log_weights = np.ascontiguousarray(np.fmax(log_weights, sums.NOTHING))

        log_totals = sums.over_draws(log_weights)
        self.ess_fraction = np.exp(2 * log_totals - sums.over_draws(2 * log_weights)) / self.size
        rarest, commonest = (self.size // divisor for divisor in TRUNCATED_DIVISORS)
        cut = min(max(TRUNCATED_PER_DIMENSION * len(mixture.names) + TRUNCATED_BASE, rarest), commonest)
        levels = np.partition(log_weights, -cut, axis=1)[:, [-cut]]
        levels = np.where(levels > LOG_WEIGHTLESS, levels, log_totals[:, None])  # too few to truncate
        self.truncated = np.minimum(log_weights, levels)
        wanted = allocate([self.truncated], sums.over_draws(self.truncated))
        self.weights, self.log_shares = wanted.mass, np.log(wanted.shares) - log_totals

        # Under these names, `relabelled` moves each row of x and nu along with its parameter.
        points = {"at " + name: values for name, values in zip(mixture.names, [*x, *nu], strict=True)}
        self.draws = relabelled(self.model, {**draws, **points}, self.weights)
        moved = np.array([self.draws[name] for name in points]).reshape(len(points), self.size)
        self.x, self.nu = moved[: len(x)], moved[len(x) :]
        return float(min(self.ess_fraction[0], FOLD_ESS_SLACK * self.ess_fraction.min())), float(levels[0, 0])

    def _refit(self) -> None:
        draws = self.linear.with_fixed(self.draws, self.size)
        widths = (line_width(self.model, x.name, draws, self.weights) for x in self.prior.frequencies)
        prior = self._scanning(
            on_peaks(self.nu, self.weights, self.model.scales.span, max(widths, default=0.0))
        )
        main = fitted(prior, self.x, self.nu, self.weights, self.components, self.rng)
        parts = [(1.0, main), (PRIOR_WEIGHT, prior), *self._for_folds(prior), *_swapped(main)]
        if self.is_loose:
            parts.append((WIDE_WEIGHT_IF_LOOSE, replace(main, factors=WIDENING * main.factors)))
        mixture = combined(parts)
        scanned = min(SCAN_WEIGHT, MOST_SCANNED / max(len(self.scans), 1))
        shares = (1 - scanned) * mixture.density_weights + scanned * prior.density_weights[0]
        self.mixture = replace(mixture, density_weights=shares)
        if self.at_modes:
            weight = MODES_WEIGHT_IF_LOOSE if self.is_loose else MODES_WEIGHT
            self.mixture = combined([(1.0, self.mixture), (weight, self.at_modes)])

    def _scanning(self, peaks: list[FrequencyDensity]) -> Mixture:
        """Add these densities to the prior's component, which draws each frequency from its own scans."""
        scans = [scan for own in self.scans for scan in own]
        owners = np.array([-1] * len(peaks) + [slot for slot, own in enumerate(self.scans) for _ in own])
        shares = np.array(owners == np.arange(len(self.scans))[:, None], float)  # (frequencies, densities)
        shares /= shares.sum(axis=1, keepdims=True)
        return replace(self.prior, densities=(*peaks, *scans), density_weights=shares[None])

    def _for_folds(self, like: Mixture) -> list[tuple[float, Mixture]]:
        """Fit one component to each of the worst covered folds."""
        missed = np.flatnonzero(self.ess_fraction < POORLY_COVERED * self.ess_fraction[0])
        worst = missed[np.argsort(self.ess_fraction[missed])][:MOST_FOLD_COMPONENTS]
        fits = [fitted(like, self.x, self.nu, softmax(self.truncated[fold]), 1, self.rng) for fold in worst]
        return [(FOLD_WEIGHT, replace(fit, factors=FOLD_SCALE * fit.factors)) for fit in fits]


def _swapped(main: Mixture) -> list[tuple[float, Mixture]]:
    """Copy it with two frequencies exchanged, since either of two unlike cycles may be on either peak."""
    parts = []
    for pair in combinations(range(len(main.frequencies)), 2):
        if not any(set(pair) <= set(group) for group in main.swaps):
            shares = main.density_weights.copy()
            shares[:, pair] = shares[:, pair[::-1]]
            parts.append((SWAPPED_WEIGHT, replace(main, density_weights=shares)))
    return parts
