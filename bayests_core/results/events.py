"""A one-off event: when it came, how high it was and how long it lasted."""

from dataclasses import dataclass

from bayests_core.inference.fit import Fit
from bayests_core.model.model import Model
from bayests_core.model.signals import Event
from bayests_core.results.wording import knows_brightness
from bayests_core.text import with_error


@dataclass(frozen=True)
class ClaimedEvent:
    """Each error is half of the central 68%. A user's component may not say how high or how long it is."""

    time: float  # of its peak, in the file's times
    height: float | None  # what it adds to the signal there, as the first band sees it
    duration: float | None  # its full width at half that height
    time_error: float
    height_error: float | None
    duration_error: float | None


def claimed_event(fit: Fit) -> ClaimedEvent | None:
    """Measure the fit's highest event, if it has any."""
    found = (_measured(fit, event) for event in fit.model.events)
    return max(found, key=lambda event: abs(event.height or 0.0), default=None)


def _measured(fit: Fit, event: Event) -> ClaimedEvent:
    def estimate(name: str) -> tuple[float, float]:
        interval = fit.posterior.intervals[name]
        return interval.median, interval.error

    time, time_error = estimate(event.time)
    height, height_error = estimate(event.height) if event.height else (None, None)
    duration, duration_error = estimate(event.duration) if event.duration else (None, None)
    return ClaimedEvent(
        fit.model.scales.epoch + time, height, duration, time_error, height_error, duration_error
    )


def described_event(event: ClaimedEvent, model: Model) -> str:
    """Word it as in "a fading of 0.50 ± 0.02 mag at time 12.3 ± 0.1, which lasts ..."."""
    curve, text = model.curve, "an event"
    if event.height is not None:
        if knows_brightness(curve):
            change = "a fading" if event.height * model.scales.fainter > 0 else "a brightening"
        else:
            change = "a rise" if event.height > 0 else "a fall"
        text = f"{change} of {with_error(abs(event.height), event.height_error or 0.0)} {curve.known_unit}"
    text = f"{text.strip()} at time {with_error(event.time, event.time_error)}"
    if event.duration is not None:
        lasts = with_error(event.duration, event.duration_error or 0.0)
        text += f", which lasts {lasts} {curve.time_unit} at half its height"
    return text
