"""The event likelihood of points whose times are uncertain, in the cheapest form that is exact."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bayests_core.arrays import Array, Draws, Indices, take
from bayests_core.inference.blur import Blur
from bayests_core.inference.chunks import check_stop
from bayests_core.inference.kernels import error_laws, time_integral
from bayests_core.inference.kernels.lanes import LANES
from bayests_core.inference.outlines import (
    Outline,
    is_line,
    is_outlined,
    rate_outline,
    signal_outline,
    varies,
)
from bayests_core.model.model import Model

PAIRS_PER_CALL = 2**14  # of a point and a draw
TABLE_VALUES_PER_CALL = 2**17
TABLE_STEPS = (20, 70, 250)  # each is tried where the one before was too coarse
TABLE_REACH = 6.0  # in Gaussian time errors
TABLE_TOLERANCE = 0.01  # in signal errors


def error_columns(model: Model, rows: Indices | slice) -> Array:
    """The lower error, the upper error and the measured signal of these rows."""
    curve, split = model.curve, model.measurement.error_model == "split"
    low, high = (curve.error_low, curve.error_high) if split else (curve.error, curve.error)
    assert low is not None and high is not None
    return np.array([low[rows], high[rows], curve.signal[rows]])


def needs_integral(model: Model) -> bool:
    """Whether the integral over the true time has no closed form."""
    if model.measurement.time_error_shape is None or not varies(model):
        return False
    return not (
        all(map(is_line, model.signals)) and model.measurement.error_model == "gaussian" and not model.rate
    )


def mean_rate(model: Model, blur: Blur, draws: Draws, size: int) -> Array:
    rate = rate_outline(model, draws, size)
    return sum((blur.mean_wave(*wave) for wave in rate.waves), rate.level + rate.slope * blur.centre)


def varying_terms(model: Model, blur: Blur, draws: Draws, scatter: Array, effort: int) -> Array:
    """The log of the mean, over each true time, of the signal's density times the rate."""
    if needs_integral(model):
        return _Integral(model, blur, draws, scatter, effort).terms()
    line = signal_outline(model, draws, len(scatter))
    above = line.level + line.slope * blur.time - model.signal[blur.rows, None]
    return blur.line_terms(above, line.slope, model.curve.error[blur.rows, None] ** 2 + scatter**2)


@dataclass(frozen=True, eq=False)
class _Integral:
    model: Model
    blur: Blur
    draws: Draws
    scatter: Array
    effort: int

    def terms(self) -> Array:
        points, size = len(self.blur.rows), len(self.scatter)
        # Lanes wait for each other, so draws that need like work go together.
        order = (
            np.argsort(self.draws[self.model.frequencies[0]]) if self.model.frequencies else np.arange(size)
        )
        terms = np.empty((points, size))
        pairs = np.array([np.repeat(np.arange(points), size), np.tile(order, points)])
        if is_outlined(self.model):
            _in_pieces(pairs, PAIRS_PER_CALL, terms, self._integrate)
            return terms
        for steps in TABLE_STEPS:
            work = partial(self._from_tables, steps=steps * self.effort**2, last=steps == TABLE_STEPS[-1])
            _in_pieces(pairs, max(TABLE_VALUES_PER_CALL // (steps * self.effort**2), LANES), terms, work)
            pairs = pairs[:, np.isnan(terms[pairs[0], pairs[1]])]
        return terms

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        reach = np.inf if is_outlined(self.model) else TABLE_REACH * self.effort * self.blur.error
        return np.maximum(self.blur.first, -reach)[:, 0], np.minimum(self.blur.last, reach)[:, 0]

    @cached_property
    def _points(self) -> Array:
        blur, model = self.blur, self.model
        sharpness = np.zeros(len(blur.rows)) if blur.tophat else 1 / blur.error[:, 0]
        timing = [*self._range, sharpness, blur.area[:, 0], blur.time[:, 0], model.signal[blur.rows]]
        return np.concatenate([error_columns(model, blur.rows), timing])

    @cached_property
    def _period(self) -> Array:
        """Of each draw. It is infinite where the signal does not repeat, with a `frequency` or without."""
        model = self.model
        if model.rate or len(model.frequencies) != 1:
            return np.full(len(self.scatter), np.inf)
        period = 1 / self.draws[model.frequencies[0]]
        if is_outlined(model):
            return np.where(self._signals[1] == 0, period, np.inf)
        change = np.abs(
            model.mean(self.draws, self.blur.time + period) - model.mean(self.draws, self.blur.time)
        )
        return np.where(
            np.all(change < 1e-6 * model.curve.error[self.blur.rows, None], axis=0), period, np.inf
        )

    @cached_property
    def _signals(self) -> Array:
        flat = Outline(np.zeros_like(self.scatter), np.zeros_like(self.scatter))
        return (
            signal_outline(self.model, self.draws, len(self.scatter)) if is_outlined(self.model) else flat
        ).path

    @cached_property
    def _rates(self) -> Array:
        size = len(self.scatter)
        return rate_outline(self.model, self.draws, size).path if self.model.rate else np.empty((0, size))

    def _integrate(self, rows: Indices, columns: Indices, tables: Array | None = None) -> Array:
        measurement = self.model.measurement
        padded = np.minimum(np.arange(-(-len(rows) // LANES) * LANES), len(rows) - 1)
        return time_integral.integrate(
            error_laws.LAWS.index(measurement.error_model),
            error_laws.student_mixture(measurement.student_dof),
            self._points,
            rows[padded],
            np.array([self.scatter, self._period]),
            self._signals,
            self._rates,
            columns[padded],
            np.empty((0, len(padded))) if tables is None else tables.take(padded, axis=1),
            self.effort,
        )[: len(rows)]

    def _from_tables(self, rows: Indices, columns: Indices, steps: int, last: bool) -> Array:
        """From the signal's own `mean` on a grid. NaN where that is too coarse, unless it is the `last`."""
        model, period = self.model, self._period[columns]
        first, final = (end[rows] for end in self._range)
        origin = np.maximum(first, np.minimum(-period / 2, final - period))
        step = np.minimum(period, final - first) / steps
        time = self.blur.time[rows, 0] + origin + step * np.arange(steps + 1)[:, None]
        draws = take(self.draws, columns)
        values = np.broadcast_to(model.mean(draws, time), time.shape)
        fine = np.full(len(rows), True)
        if not last:
            width = np.hypot(self._points[: error_laws.MEASURED, rows].min(axis=0), self.scatter[columns])
            # A cubic is off by about a fortieth of the fourth difference.
            fine = ~(np.abs(np.diff(values, 4, axis=0)).max(axis=0) > 40 * TABLE_TOLERANCE * width)
            for name in model.frequencies:  # a grid in step with a wave would look smooth
                fine &= draws[name] * step < 0.25
        terms = np.full(len(rows), np.nan)
        if fine.any():
            tables = np.concatenate([[origin, step], values])[:, fine]
            terms[fine] = np.fmax(self._integrate(rows[fine], columns[fine], tables), -np.inf)
        return terms


def _in_pieces(pairs: Indices, size: int, terms: Array, work: Callable[..., Array]) -> None:
    for start in range(0, pairs.shape[1], size):
        check_stop()
        rows, columns = pairs[:, start : start + size]
        terms[rows, columns] = work(rows, columns)
