"""A whole proposal: a distribution for the nonlinear parameters, then the linear ones given those.

The first is the *marginal*: a `Histogram` from `grid`, or a `Mixture` from `adaptation`. The sampler turns
uniform numbers into weighted draws through `Proposal.sample`.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from bayests_core.arrays import Array, Draws
from bayests_core.inference.likelihood.marginal import Likelihood, likelihood
from bayests_core.inference.proposals.crests import turned_to_crest
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels import normal_equations as equations
from bayests_core.kernels import sums
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI

# A wave's true prior is not its Gaussian surrogate prior, so the linear parameters have two defensive
# densities: the true prior, and a wider copy of the full data's Gaussian posterior.
WIDE_WEIGHT = 0.03  # small, since these draws are mostly wasted when the surrogate is good
WIDE_SCALE = 2.5  # a compromise between reaching the tails and thinning out, as scale^-dimensions


class Marginal(Protocol):
    @property
    def dimension(self) -> int:
        """How many uniform numbers a draw takes."""

    def draw(self, u: Array) -> tuple[dict[str, Array], Array]:
        """From uniform numbers (dimension, draws): the parameters and their log density, each (draws,)."""


@dataclass(frozen=True, eq=False)
class Batch:
    draws: dict[str, Array]
    log_proposal: Array  # (draws,)
    likelihood: Likelihood


def unit_name(name: str) -> str:
    """The name under which a marginal draws a linear parameter, in standard deviations from the best fit."""
    return f"unit {name}"


def evaluate(linear: LinearPart, targets: Targets, draws: Draws, log_proposal: Array) -> Batch:
    """Add the true likelihood to complete draws, whose log density is `log_proposal` (draws,)."""
    model = linear.model
    draws = {name: draws[name] for name in model.sampled}
    return Batch(draws, log_proposal, likelihood(model, draws, len(log_proposal), targets.folds))


def from_units(linear: LinearPart, targets: Targets, drawn: Draws, log_density: Array) -> Batch:
    """Complete draws whose linear parameters are given as `unit_name`s. `log_density` is (draws,)."""
    size = len(log_density)
    draws = turned_to_crest(linear.model, linear.with_fixed(drawn, size))
    if linear.size:
        choices = np.array(
            [np.zeros(size), np.zeros(size), *(drawn[unit_name(name)] for name in linear.names)]
        )
        fit = linear.regress_block(draws, size, targets.none(), choices=choices)
        parameters, log_jacobian = linear.parameters(fit.coefficients)
        draws |= parameters
        log_density = log_density - fit.summary[equations.LOG_VOLUME] + log_jacobian
    return evaluate(linear, targets, draws, log_density)


@dataclass(frozen=True, eq=False)
class Proposal:
    """With `log_shares` the likelihood is Gaussian, and the linear parameters are drawn from the exact
    mixture of the targets' posteriors. Without, the marginal has learnt their distribution too."""

    marginal: Marginal
    linear: LinearPart
    targets: Targets
    log_shares: Array | None  # (targets,) the log of each one's share of the draws over its evidence

    @property
    def dimension(self) -> int:
        return self.marginal.dimension + 1 + self.linear.size

    def sample(self, u: Array) -> Batch:
        """From uniform numbers (dimension, draws), with the draws in whole blocks of lanes."""
        linear, size = self.linear, u.shape[1]
        drawn, log_density = self.marginal.draw(u[: self.marginal.dimension])
        if self.log_shares is None or not linear.size:
            return from_units(linear, self.targets, drawn, log_density)

        draws = linear.with_fixed(drawn, size)
        choices = self._choices(u[self.marginal.dimension :])
        fit = linear.regress_block(draws, size, self.targets, self.log_shares, choices)
        parameters, log_jacobian = linear.parameters(fit.coefficients)
        batch = evaluate(linear, self.targets, draws | parameters, log_density)

        # A fold's posterior is the full one over the likelihood of what the fold holds out.
        folds = sums.over_folds(self.targets.held_out(batch.likelihood.held_out), -1.0, self.log_shares[1:])
        log_mixture = np.logaddexp(self.log_shares[0], folds) - fit.summary[equations.LOG_MIXTURE]
        distance = fit.summary[equations.DISTANCE]  # squared, from the full data's fit
        log_top = log_jacobian - fit.summary[equations.LOG_VOLUME] - linear.size * LOG_ROOT_TWO_PI
        log_linear = log_top - 0.5 * distance + log_mixture
        if linear.pairs:
            wide = log_top - 0.5 * distance / WIDE_SCALE**2 + math.log(WIDE_WEIGHT / WIDE_SCALE**linear.size)
            prior = linear.model.log_prior(parameters) + math.log(linear.prior_weight)
            parts = np.array([log_linear + math.log(1 - linear.prior_weight - WIDE_WEIGHT), wide, prior])
            log_linear = sums.over_folds(parts, 1.0, np.zeros(3))
        return Batch(batch.draws, log_density + log_linear, batch.likelihood)

    def _choices(self, u: Array) -> Array:
        """The `choices` of `kernels.regression`, from uniform numbers (1 + linear.size, draws)."""
        linear = self.linear
        from_prior, defensive = (
            (linear.prior_weight, linear.prior_weight + WIDE_WEIGHT) if linear.pairs else (0.0, 0.0)
        )
        given, wide = u[0] < from_prior, u[0] < defensive
        choices = np.empty((equations.NORMALS + linear.size, u.shape[1]))
        choices[equations.PICK] = (u[0] - defensive) / (1 - defensive)  # below zero picks the full data
        choices[equations.GIVEN] = given
        choices[equations.NORMALS :] = ndtri(u[1:]) * np.where(wide, WIDE_SCALE, 1.0)
        if given.any():
            priors = linear.model.priors
            drawn = {
                name: priors[name].quantile(p) for name, p in zip(linear.names, u[1:, given], strict=True)
            }
            choices[equations.NORMALS :, given] = linear.coefficients(drawn)
        return choices
