"""The signals that are claimed, with the numbers that go into a paper."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from bayests_core.analysis.fitted import noise_amplitudes
from bayests_core.analysis.measuring import measured
from bayests_core.analysis.separation import FittedSignal
from bayests_core.results.periods import Candidate, Period, period_of

ALWAYS = ("semi_amplitude", "semi_amplitude_error", "epoch", "epoch_error")  # in JSON, if only as null
# What a signal may have besides, each with an error.
QUANTITIES = (
    *("eccentricity", "omega", "periastron", "conjunction", "minimum_mass"),
    *("depth", "secondary_depth", "secondary_phase", "duration", "period_change", "signal_to_noise"),
)


@dataclass(frozen=True)
class ClaimedSignal(Period):
    """Each number is a posterior median, each error half of the central 68%, and None what it lacks.

    Sizes are in the signal's unit, as the first band sees them. Times are the file's, near mid-data.
    """

    shape: str  # in plain words
    semi_amplitude: float | None
    epoch: float | None
    epoch_of: str  # "maximum", "mid-eclipse", "mid-transit", "periastron", or the highest or lowest value
    model: str  # the one that describes it
    parameter: str  # its frequency in that model
    semi_amplitude_error: float | None = None
    epoch_error: float | None = None
    eccentricity: float | None = None
    eccentricity_error: float | None = None
    omega: float | None = None  # the star's argument of periastron, in degrees
    omega_error: float | None = None
    periastron: float | None = None
    periastron_error: float | None = None
    conjunction: float | None = None  # when the companion would transit
    conjunction_error: float | None = None
    minimum_mass: float | None = None  # in Jupiters
    minimum_mass_error: float | None = None
    depth: float | None = None
    depth_error: float | None = None
    secondary_depth: float | None = None
    secondary_depth_error: float | None = None
    secondary_phase: float | None = None
    secondary_phase_error: float | None = None
    duration: float | None = None
    duration_error: float | None = None
    period_change: float | None = None  # dP/dt
    period_change_error: float | None = None
    signal_to_noise: float | None = None  # its semi-amplitude over the residuals' mean, near its frequency
    signal_to_noise_error: float | None = None
    bands: Mapping[str, Mapping[str, float]] | None = None  # the sizes in each band of a joint fit

    @property
    def frequency(self) -> float:
        return 1 / self.period

    @property
    def frequency_error(self) -> float:
        return self.error / self.period**2

    def is_from(self, fitted: FittedSignal) -> bool:
        """Tell whether it is this signal of a fit: by name in its own model, and by frequency in another."""
        if fitted.fit.model.name == self.model:
            return fitted.cycle.frequency == self.parameter
        peak = fitted.peaks[0]
        return abs(peak.frequency - self.frequency) <= peak.reach

    def to_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in asdict(self).items() if value is not None or key in ALWAYS}
        return own | {"frequency": self.frequency, "frequency_error": self.frequency_error}


def claimed_signals(candidates: Sequence[Candidate], stellar_mass: float | None) -> tuple[ClaimedSignal, ...]:
    """Measure the signals. The last one's model has them all."""
    found = [measured(x.signal, x.peak, x.waveform, stellar_mass) for x in candidates]
    fit = candidates[-1].signal.fit
    waves = [
        (x.peak.frequency, own)
        for x, own in zip(candidates, found, strict=True)
        if "semi_amplitude" in own and "depth" not in own and "conjunction" not in own and "epoch" in own
    ]
    noises = noise_amplitudes(fit, [frequency for frequency, _ in waves]) if waves else []
    for (_, own), noise in zip(waves, noises, strict=True):
        own |= {f"signal_to_noise{x}": own[f"semi_amplitude{x}"] / noise for x in ("", "_error") if noise}
    blank: dict[str, Any] = dict.fromkeys(ALWAYS)
    return tuple(
        ClaimedSignal(
            **blank | asdict(period_of(x.peak)) | own,
            shape=x.waveform.shape,
            epoch_of=x.waveform.epoch_of,
            model=x.peak.model,
            parameter=x.peak.parameter,
        )
        for x, own in zip(candidates, found, strict=True)
    )
