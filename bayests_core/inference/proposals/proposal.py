"""A whole proposal: a distribution for the nonlinear parameters, then the linear ones given those."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from bayests_core.arrays import Array, Draws
from bayests_core.inference.likelihood.terms import block_terms
from bayests_core.inference.proposals.crests import turned_to_crest
from bayests_core.inference.proposals.linear import LinearPart
from bayests_core.inference.proposals.targets import Targets
from bayests_core.kernels import regression, sums
from bayests_core.kernels.elementary import LOG_ROOT_TWO_PI

# The true prior of a wave is not the Gaussian that stands in for it. So some draws come from the true
# prior, and this part of them from a wider Gaussian.
WIDE_SHARE = 0.03
WIDER = 2.5


class Marginal(Protocol):
    @property
    def dimension(self) -> int:
        """How many uniform numbers a draw takes."""

    def draw(self, u: Array) -> tuple[dict[str, Array], Array]:
        """Draws and their log density."""


@dataclass(frozen=True, eq=False)
class Batch:
    draws: dict[str, Array]
    log_proposal: Array
    log_likelihood: Array
    held_out: Array  # the log likelihood of what each fold holds out, folds by draws


def unit_name(name: str) -> str:
    """Where a marginal also draws a linear parameter, in standard deviations from the best fit."""
    return f"unit {name}"


def evaluate(linear: LinearPart, targets: Targets, draws: Draws, log_proposal: Array) -> Batch:
    model = linear.model
    draws = {name: draws[name] for name in model.parameters}
    terms = block_terms(model, draws, len(log_proposal))
    return Batch(draws, log_proposal, sums.of_rows(terms[: len(model.time)]), targets.folds.held_out(terms))


def from_units(linear: LinearPart, targets: Targets, drawn: Draws, log_density: Array) -> Batch:
    """Complete draws whose linear parameters are given as `unit_name`s."""
    size = len(log_density)
    draws = turned_to_crest(linear.model, linear.with_fixed(drawn, size))
    if linear.size:
        choices = np.array(
            [np.zeros(size), np.zeros(size), *(drawn[unit_name(name)] for name in linear.names)]
        )
        fit = linear.regress_block(draws, size, targets.none(), choices=choices)
        parameters, log_jacobian = linear.parameters(fit.coefficients)
        draws |= parameters
        log_density = log_density - fit.summary[regression.LOG_VOLUME] + log_jacobian
    return evaluate(linear, targets, draws, log_density)


@dataclass(frozen=True, eq=False)
class Proposal:
    """With `log_shares` the likelihood is Gaussian, and the linear parameters are drawn from the exact
    mixture of the targets' posteriors. Without, the marginal has learnt their distribution too."""

    marginal: Marginal
    linear: LinearPart
    targets: Targets
    log_shares: Array | None

    @property
    def dimension(self) -> int:
        return self.marginal.dimension + 1 + self.linear.size

    def sample(self, u: Array) -> Batch:
        """From uniform numbers that are `dimension` by a whole number of blocks of lanes."""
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
        folds = sums.over_folds(self.targets.held_out(batch.held_out), -1.0, self.log_shares[1:])
        log_mixture = np.logaddexp(self.log_shares[0], folds) - fit.summary[regression.LOG_MIXTURE]
        distance = fit.summary[regression.DISTANCE]
        log_top = log_jacobian - fit.summary[regression.LOG_VOLUME] - linear.size * LOG_ROOT_TWO_PI
        log_linear = log_top - 0.5 * distance + log_mixture
        if linear.pairs:
            wide = log_top - 0.5 * distance / WIDER**2 + math.log(WIDE_SHARE / WIDER**linear.size)
            prior = linear.model.log_prior(parameters) + math.log(linear.doubt)
            parts = np.array([log_linear + math.log(1 - linear.doubt - WIDE_SHARE), wide, prior])
            log_linear = sums.over_folds(parts, 1.0, np.zeros(3))
        return Batch(batch.draws, log_density + log_linear, batch.log_likelihood, batch.held_out)

    def _choices(self, u: Array) -> Array:
        linear = self.linear
        from_prior, spare = (linear.doubt, linear.doubt + WIDE_SHARE) if linear.pairs else (0.0, 0.0)
        given, wide = u[0] < from_prior, u[0] < spare
        choices = np.empty((regression.NORMALS + linear.size, u.shape[1]))
        choices[regression.PICK] = (u[0] - spare) / (1 - spare)  # below zero picks the full data
        choices[regression.GIVEN] = given
        choices[regression.NORMALS :] = ndtri(u[1:]) * np.where(wide, WIDER, 1.0)
        if given.any():
            priors = linear.model.priors
            drawn = {
                name: priors[name].quantile(p) for name, p in zip(linear.names, u[1:, given], strict=True)
            }
            choices[regression.NORMALS :, given] = linear.coefficients(drawn)
        return choices
