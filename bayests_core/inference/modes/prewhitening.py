"""The modes of a sum of sinusoids, by prewhitening: take the highest peak, fit all together, and repeat."""

from dataclasses import replace

import numpy as np

from bayests_core.arrays import Array, Draws, joined
from bayests_core.inference.grid.histogram import Histogram
from bayests_core.inference.linear.regression import LinearPart
from bayests_core.inference.modes import climbing
from bayests_core.inference.modes.candidates import Candidates, periodogram_candidates
from bayests_core.inference.modes.climbing import Modes, climbed, crossed
from bayests_core.inference.periodogram import Residuals
from bayests_core.inference.waves import Waves
from bayests_core.model.component import Component
from bayests_core.model.model import Model
from bayests_core.model.term import Term

PEAKS_TRIED = 4  # for each mode: the highest, and its nearest aliases
RIVAL_REACH = 12.0  # natural logs behind the best fit; another peak further back has no weight
SIDEBAND_REACH = 0.1  # of a frequency; a faster change in its signal is not a slow one
MOST_RIVALS = 8  # each is climbed in every dimension; the periodograms serve the rest


def prewhitened_modes(
    linear: LinearPart, term: Term[Component], held: Draws, data: Residuals, found: Array | None = None
) -> Modes:
    """Find the modes with all other terms as they are `held`, and `data` what those leave.

    found: the frequencies, strongest first, if they have been extracted already.
    """
    model, names = linear.model, [cycle.frequency for cycle in term.cycles]
    ties = np.array([[x.multiples.get(name, 0) for name in names] for x in term.combinations], float)
    whole = Waves(model.time, data, np.zeros(len(names)), ties.reshape(-1, len(names)))
    waves = _extracted(model, names, whole) if found is None else replace(whole, frequencies=found)

    # Each looks again in what all the others leave, since an early choice may have been an alias.
    scans: dict[str, Histogram] = {}
    rivals: list[tuple[float, int, float]] = []
    for mode, name in enumerate(names):
        peaks = _peaks(model, name, waves.without(mode))
        scans |= {name: peaks.scan} if peaks.scan else {}
        apart = [x for x in peaks.draws[name] if abs(x - waves.frequencies[mode]) * model.scales.span > 0.5]
        if found is not None:  # whose finder has already passed over the sidebands
            others_at = np.abs(waves.without(mode).every_frequency)
            apart = [
                x for x in apart if np.all(np.abs(x - others_at) > SIDEBAND_REACH * waves.frequencies.min())
            ]
        tried = [waves, *(waves.moved(mode, frequency).refined() for frequency in apart)]
        waves, *others = sorted(tried, key=lambda each: -each.log_likelihood)
        rivals += [(waves.log_likelihood - x.log_likelihood, mode, x.frequencies[mode]) for x in others]
    near = [waves.moved(mode, x) for lag, mode, x in sorted(rivals)[:MOST_RIVALS] if lag < RIVAL_REACH]

    order = np.arange(len(names))
    if not term.combinations and len({model.priors[name] for name in names}) == 1:
        order = np.argsort(-waves.amplitudes)
    frequencies = np.array([each.frequencies[order] for each in (waves, *near)]).T
    hints = term.starts(float(np.std(data.values)))
    assert hints
    starts = crossed({**held, **hints.trials}, dict(zip(names, frequencies, strict=True)))
    starts, _ = climbing.best_of(linear, joined(climbing.with_less_noise(linear, starts)), 1 + len(near))
    return replace(climbed(linear, starts), scans=scans)


def _extracted(model: Model, names: list[str], whole: Waves) -> Waves:
    """Place each frequency in turn, with the combinations that it completes."""
    waves = whole.of_modes([])
    for mode, name in enumerate(names):
        ties = whole.of_modes(list(range(mode + 1))).ties
        tried = (replace(waves.with_mode(x), ties=ties) for x in _peaks(model, name, waves).draws[name])
        waves = max((each.refined() for each in tried), key=lambda each: each.log_likelihood)
    return waves


def _peaks(model: Model, name: str, others: Waves) -> Candidates:
    if not model.parameters[name].free:
        return Candidates({name: model.typical[name]}, np.zeros(1))
    left = others.residuals
    spread = np.mean(left.weights * left.values**2) or 1.0
    return periodogram_candidates(
        model, name, [Residuals(left.values, left.weights / spread)], 1, PEAKS_TRIED
    )
