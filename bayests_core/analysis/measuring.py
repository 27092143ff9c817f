"""A signal's numbers for a paper. Each is measured in every posterior draw, and quoted by its median."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayests_core.analysis.masses import minimum_mass
from bayests_core.analysis.separation import FittedSignal
from bayests_core.analysis.waveform import PHASES, Waveform, highest, is_flat_between_dips, light_curves
from bayests_core.arrays import Array, count
from bayests_core.data.averages import unwrapped
from bayests_core.inference.posterior import Peak, Posterior, quantiles
from bayests_core.model.component import Process
from bayests_core.model.priors import ONE_SIGMA

CURVE_DRAWS = 256  # their median is within a twelfth of a standard deviation of the posterior's
SIZES = ("semi_amplitude", "depth", "secondary_depth")  # which each band sees through its own gain

Sample = tuple[Array, Posterior]  # a quantity, and the draws in which it was measured


def measured(signal: FittedSignal, peak: Peak, form: Waveform, mass: float | None = None) -> dict[str, Any]:
    """Give each quantity and its `_error`, and under `bands` the sizes that each band sees.

    `mass` is the star's, in solar masses.
    """
    model, posterior = signal.fit.model, _region(signal.fit.posterior, peak)
    values = _from_parameters(signal, peak, form, posterior, mass)
    samples = {name: (x, posterior) for name, x in values.items()}
    if not isinstance(signal.term.component, Process) and not {"semi_amplitude", "epoch"} <= values.keys():
        samples = _from_curves(signal, peak, form) | samples
    if model.curve.events:
        samples.pop("semi_amplitude", None)
    found: dict[str, Any] = _estimates(samples)
    if "omega" in found:
        found["omega"] %= 360
    sizes = {name: samples[name] for name in SIZES if name in samples}
    for n, band in enumerate(
        model.groups.bands if sizes and model.groups and model.groups.gain_names else ()
    ):
        seen = {
            name: (x * np.abs(model.gains(own.draws, len(x))[n]), own) for name, (x, own) in sizes.items()
        }
        found.setdefault("bands", {})[band] = _estimates(seen)
    return found


def _estimates(samples: Mapping[str, Sample]) -> dict[str, float]:
    found: dict[str, float] = {}
    for name, (values, posterior) in samples.items():
        low, median, high = map(float, quantiles(values, posterior.weights, ONE_SIGMA))
        found |= {name: median, f"{name}_error": (high - low) / 2}
    return found


def _region(posterior: Posterior, peak: Peak) -> Posterior:
    """Keep the draws of this peak. For the heaviest, they are those from which the parameters are quoted."""
    heaviest = posterior.heaviest_peak(peak.parameter)
    if peak.low <= heaviest.frequency <= peak.high:
        return posterior.within(heaviest)
    return posterior.within(peak) if posterior.inside(peak).any() else posterior


def _from_parameters(
    signal: FittedSignal, peak: Peak, form: Waveform, posterior: Posterior, mass: float | None
) -> dict[str, Array]:
    """Take what the component says of its cycle, and the size and the crest of a lone sinusoid."""
    model, cycle, draws = signal.fit.model, signal.cycle, posterior.draws
    frequency = draws[cycle.frequency]

    def nearest(cycles: Array) -> Array:
        return np.asarray(model.scales.epoch + unwrapped(cycles, posterior.weights) / frequency)

    known = {**draws, **{x: nearest((draws[x] - model.scales.epoch) * frequency) for x in cycle.dates}}
    known |= {name: 360 * unwrapped(draws[name] / 360, posterior.weights) for name in cycle.angles}
    found = {key: known[name] for key, name in cycle.quoted}
    if not np.any(found.get("eccentricity", True)):  # an orbit that is held to a circle has no periastron
        del found["omega"], found["periastron"]
    if form.is_dated:
        found["epoch"] = known[cycle.epoch]
    if cycle.change:  # a doubled period changes twice as fast
        found["period_change"] = draws[cycle.change] / peak.multiple
    if "depth" in found:
        found["semi_amplitude"] = found["depth"] / 2
        if peak.multiple < 1:  # every other dip is then the secondary
            found.setdefault("secondary_depth", found["depth"])
    elif isinstance(signal.term.component, Process):
        found |= {"semi_amplitude": math.sqrt(2) * draws[cycle.size]} if cycle.size else {}
    elif cycle.is_velocity and cycle.size:
        found["semi_amplitude"] = draws[cycle.size]
    elif not (form.is_eclipsed and cycle.height) and (wave := _lone_sinusoid(signal, posterior)):
        found["semi_amplitude"], crest = wave
        if peak.multiple == 1 and not form.is_eclipsed:
            is_inverted = not model.curve.velocities and model.scales.fainter > 0
            found["epoch"] = nearest(crest + 0.5 * is_inverted)
        if model.curve.velocities:  # a circular orbit
            found["conjunction"] = nearest(crest + 0.25)
    if mass and "conjunction" in found:
        orbit = found["semi_amplitude"], 1 / frequency, found.get("eccentricity", 0.0)
        found["minimum_mass"] = minimum_mass(*orbit, mass, model.curve)
    return found


def _lone_sinusoid(signal: FittedSignal, posterior: Posterior) -> tuple[Array, Array] | None:
    """Give the semi-amplitude, and the phase of the highest value. A mode's harmonics are quoted apart."""
    cycle, draws = signal.cycle, posterior.draws
    waves = signal.fit.model.sinusoids_at(cycle.frequency)
    if cycle.height and (not signal.partners or len(signal.fit.model.cycles) > 2):
        cosine, sine = (draws[name] for name in cycle.parameters[1:])
        return draws[cycle.height] / 2, np.arctan2(sine, cosine) / (2 * np.pi)
    if [wave.harmonic for wave in waves] == [1] and not signal.partners:
        return draws[waves[0].amplitude] / 2, -draws[waves[0].phase]
    return None


def _from_curves(signal: FittedSignal, peak: Peak, form: Waveform) -> dict[str, Sample]:
    """Measure each draw's curve. Its feature is sought near the typical one, as it may have a twin."""
    model = signal.fit.model
    draws = signal.draws(peak, CURVE_DRAWS)
    period = 1 / (peak.multiple * draws[signal.cycle.frequency])
    phases = np.arange(PHASES)[:, None] / PHASES - 0.5
    light = light_curves(signal, peak, draws, form.epoch - model.scales.epoch + phases * period)
    near = np.abs(phases) <= 0.25
    top, bottom = highest(light)[1], -highest(-light)[1]
    found = {"semi_amplitude": (top - bottom) / 2}
    if form.is_eclipsed:
        first, second = (-highest(-light, half)[1] for half in (near, ~near))
        level = np.median(light, axis=0) if is_flat_between_dips(light.mean(axis=1)) else top
        found["depth"] = level - first
        found |= {} if form.one_even_dip else {"secondary_depth": np.maximum(level - second, 0)}
        # A flat bottom has no one lowest phase, so this is the centroid of the dip's lower half.
        below = near * np.maximum((np.median(light, axis=0) + first) / 2 - light, 0)
        phase = np.sum(below * phases, axis=0) / np.maximum(below.sum(axis=0), np.finfo(float).tiny)
    else:
        phase = highest(light, near)[0] - 0.5
    found["epoch"] = form.epoch + phase * period
    posterior = Posterior(model, draws, np.full(count(draws), 1 / count(draws)))
    return {name: (values, posterior) for name, values in found.items()}
