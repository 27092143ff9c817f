"""The outcome of a comparison, finished or still forming."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayests_core.analysis.criteria import criteria, no_model_criteria
from bayests_core.analysis.fitted import fit_residuals
from bayests_core.analysis.prediction import Prediction, predict, predict_signal
from bayests_core.analysis.residuals import residuals
from bayests_core.analysis.upper_limits import DetectionLimit
from bayests_core.arrays import Array, Indices
from bayests_core.data.intervals import length
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError, Message
from bayests_core.inference.fit import Fit
from bayests_core.inference.folds import Folds
from bayests_core.inference.likelihood.marginal import Likelihood, reference
from bayests_core.model.building import analysed_rows
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.model import Model
from bayests_core.model.settings import Settings
from bayests_core.results import frames
from bayests_core.results.cautions import (
    answer_parameters,
    comparison_cautions,
    fit_cautions,
    option_cautions,
)
from bayests_core.results.claimed_fold import fitted_signal, fold_columns
from bayests_core.results.display import notebook_html
from bayests_core.results.kinds import Kind
from bayests_core.results.notes import SearchNotes
from bayests_core.results.ranking import Rank, rank
from bayests_core.results.ruled_out import limit_beside, limit_sentence
from bayests_core.results.signals import ClaimedSignal
from bayests_core.results.verdict import Verdict, judge

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Comparison:
    source: LightCurve  # with any excluded points
    settings: Settings
    models: Mapping[str, Model]
    fits: Mapping[str, Fit]  # while sampling, a model may have none yet
    progress: float = 1.0
    activity: str = ""  # such as "sampling Sin+Stoch"; empty once finished
    sensitivity: Mapping[str, Any] = field(default_factory=dict)  # JSON values, once that test has run
    steps: tuple[str, ...] = ()  # of a search: what was tried and why, a sentence each
    set_aside: tuple[int, ...] = ()  # those of `settings.exclude` that a search took for outliers
    notes: SearchNotes = field(default_factory=SearchNotes)

    @property
    def curve(self) -> LightCurve:
        """The points that were analysed."""
        return self._any_model.curve

    @property
    def provisional(self) -> bool:
        return len(self.fits) < len(self.models) or any(fit.provisional for fit in self.fits.values())

    @cached_property
    def rows(self) -> Indices:
        """Where the points of `curve` stand in `source`, from 0."""
        return analysed_rows(self.source, self.settings)

    @cached_property
    def log10_no_model(self) -> float:
        """The no-model's LOO-CV, and its evidence too unless it has groups, whose zero points it fits."""
        return self._absolute(float(self._no_model.held_out.sum()))

    @cached_property
    def _no_model(self) -> Likelihood:
        return reference(self._any_model, Folds(len(self.curve)))

    def _absolute(self, log_likelihood: float) -> float:
        watched = length(self._any_model.measurement.good_times)
        return log_likelihood / math.log(10) - len(self.curve) * math.log10(watched)

    @cached_property
    def ranking(self) -> list[Rank]:
        """The models by LOO-CV, best first, with a line for the no-model."""
        return rank(self.fits, len(self.curve))

    @property
    def best(self) -> str:
        return self.ranking[0].name

    @cached_property
    def judgement(self) -> Verdict:
        return judge(
            self.ranking,
            self.fits,
            self.source,
            self.rows,
            waiting=len(self.models) - len(self.fits),
            searched=bool(self.steps) and not self.notes.amended,
            survives=self.sensitivity.get("survives", True),
            set_aside=self.set_aside,
            notes=self.notes,
            stellar_mass=self.settings.stellar_mass,
            ruled_out=lambda: "" if self.provisional else limit_sentence(self._limit_alone, self.curve),
        )

    @property
    def verdict(self) -> str:
        return self.judgement.text

    @property
    def behaviour(self) -> str:
        return self.judgement.behaviour

    @property
    def period(self) -> float | None:
        """The period that the verdict claims, if any."""
        return self.judgement.period

    @property
    def period_error(self) -> float | None:
        return self.judgement.period_error

    @property
    def period_probability(self) -> float | None:
        """That of this period rather than an alias, a half or a double, given that there is a period."""
        return self.judgement.period_probability

    @property
    def detection_probability(self) -> float | None:
        """That of any period at all."""
        return self.judgement.detection_probability

    @property
    def signals(self) -> tuple[ClaimedSignal, ...]:
        """The independent signals that the verdict claims, strongest first."""
        return self.judgement.signals

    @cached_property
    def detection_limit(self) -> DetectionLimit | None:
        """By period, the semi-amplitude over which a further sinusoid is ruled out. Events have none."""
        return limit_beside(self.signals, self.ranking, self.fits) if self.signals else self._limit_alone

    @cached_property
    def _limit_alone(self) -> DetectionLimit | None:
        return limit_beside((), self.ranking, self.fits)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of variable star, likeliest first. Empty unless this is light, and has a period."""
        return self.judgement.kinds

    @cached_property
    def warnings(self) -> list[Message]:
        """The warnings about the data and the comparison as a whole."""
        about_data = comparison_cautions(
            self.source, self.settings, self.models, self.log10_no_model, self.set_aside
        )
        return about_data + option_cautions(self)

    @cached_property
    def model_warnings(self) -> dict[str, list[Message]]:
        """The warnings about each fit. Of a search's own priors, only those that bear on its answer count."""
        compared, given = [model.formula for model in self.models.values()], set(self.notes.given_priors)
        return {
            name: fit_cautions(
                fit, compared, given | answer_parameters(fit, self.judgement) if self.steps else None
            )
            for name, fit in self.fits.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON values that the command line prints. Its messages name Python's keywords."""
        scales, measurement = self._any_model.scales, self._any_model.measurement
        timed = self.curve.events or measurement.time_error_shape
        return {
            "n_points": len(self.curve),
            "time_unit": self.curve.time_unit,
            "time_system": self.curve.time_system or None,
            "epoch": scales.epoch,
            "baseline": scales.baseline,
            **({"window": list(measurement.window)} if timed else {}),
            **({"gaps": list(map(list, measurement.gaps))} if measurement.gaps else {}),
            "excluded": list(self.settings.exclude),
            "log10_no_model": self.log10_no_model,
            "no_model": no_model_criteria(self._any_model),
            **self._describe_groups(),
            "best": self.best,
            "verdict": self.verdict,
            **self._describe_judgement(),
            "provisional": self.provisional,
            "warnings": list(self.warnings),
            "ranking": [
                {"model": line.name, "difference": line.difference, "standard_error": line.standard_error}
                for line in self.ranking
            ],
            "models": {name: self._describe(name) for name in self.models if name in self.fits},
        } | ({"sensitivity": dict(self.sensitivity)} if self.sensitivity else {})

    def table(self, name: str = "signals") -> "DataFrame":
        """Give the "signals", "combinations", "detection_limit", "scores" or "parameters"."""
        return frames.table(self, name)

    def draws(self, model: str | None = None) -> "DataFrame":
        """Give posterior draws of equal weight, of the named model or else the best one sampled."""
        return frames.draws(self._fit(model))

    def residuals(self, model: str | None = None) -> Array:
        """Give each analysed point less the model's mean curve, with any red noise and covariates.

        For events it is the number seen so far less the number expected.
        """
        return residuals(self._fit(model)).residual if self.curve.events else fit_residuals(self._fit(model))

    def predict(
        self, times: ArrayLike, model: str | None = None, group: str | None = None, signal: int | None = None
    ) -> Prediction:
        """Predict the signal at any times, with bands, under the named model or else the best one sampled.

        In a joint fit it is the signal as `group` sees it: by default the fullest. `signal` is the number of
        one claimed signal, to predict that alone.
        """
        if signal is None:
            return predict(self._fit(model), times, group=group)
        claimed = self._signal(signal)
        if model not in (None, claimed.model):
            raise InputError(f"Signal {signal} is described by {claimed.model} alone.", code="unknown_model")
        return predict_signal(*fitted_signal(self.fits[claimed.model], claimed), times, group)

    def fold(self, signal: int = 1) -> "DataFrame":
        """Fold the points on one claimed signal, with the others taken off."""
        claimed = self._signal(signal)
        return frames.frame(fold_columns(self.fits[claimed.model], claimed))

    def _fit(self, model: str | None) -> Fit:
        model = model or next((line.name for line in self.ranking if line.name != NO_MODEL), "")
        if not isinstance(model, str) or model not in self.fits:
            there = ", ".join(self.fits) or "none yet"
            raise InputError(
                f"There is no model {model!r} in this comparison; it has {there}.",
                code="unknown_model",
            )
        return self.fits[model]

    def _signal(self, number: int) -> ClaimedSignal:
        if number not in range(1, len(self.signals) + 1):
            there = f"they are numbered from 1 to {len(self.signals)}" if self.signals else "none is claimed"
            raise InputError(f"There is no signal {number!r}: {there}.", code="unknown_signal")
        return self.signals[int(number) - 1]

    def __repr__(self) -> str:
        scores = ", ".join(f"{line.name} {line.loo:.2f}" for line in self.ranking if line.name != NO_MODEL)
        return f"<Comparison: {scores}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.to_dict(), self.settings.folds)

    @property
    def _any_model(self) -> Model:
        return next(iter(self.models.values()))

    def _describe_judgement(self) -> dict[str, Any]:
        verdict, limit = self.judgement, self.detection_limit
        return {
            "behaviour": verdict.behaviour,
            "period": verdict.period,
            "period_error": verdict.period_error,
            "period_probability": verdict.period_probability,
            "detection_probability": verdict.detection_probability,
            "periods": [asdict(period) for period in verdict.periods],
            "signals": [signal.to_dict() for signal in verdict.signals],
            "combinations": [asdict(combination) for combination in verdict.combinations],
            "event": verdict.event and asdict(verdict.event),
            "detection_limit": limit and {key: list(values) for key, values in asdict(limit).items()},
            "light_period": verdict.light_period,
            "kinds": [asdict(kind) for kind in verdict.kinds],
            "doubts": list(verdict.doubts),
        } | ({"steps": list(self.steps), "set_aside": list(self.set_aside)} if self.steps else {})

    def _describe_groups(self) -> dict[str, Any]:
        if (groups := self._any_model.groups) is None:
            return {}
        entries = zip(groups.names, np.bincount(groups.index), groups.band, groups.baselines, strict=True)
        return {
            "log10_no_model_evidence": self._absolute(float(self._no_model.total)),
            "groups": {
                name: {
                    "n_points": int(points),
                    "band": groups.bands[band] or None,
                    "baseline": float(baseline),
                }
                for name, points, band, baseline in entries
            },
        }

    def _describe(self, name: str) -> dict[str, Any]:
        fit = self.fits[name]
        entry: dict[str, Any] = {}
        scores = {
            "loo": fit.loo,
            "evidence": fit.evidence,
            "loo_two_sided": fit.loo_two_sided,
            "kfold": fit.kfold,
        }
        for key, score in scores.items():
            if score:
                entry |= {f"log10_{key}": score.value, f"log10_{key}_mc_error": score.mc_error}
        entry |= criteria(fit)
        if self.sensitivity:
            entry["sensitivity"] = {factor: self.sensitivity[factor]["models"][name] for factor in ("2", "4")}
        entry["frequency_peaks"] = [
            {
                "frequency": peak.frequency,
                "period": peak.period,
                "mass": peak.mass,
                "parameter": peak.parameter,
            }
            for peak in fit.posterior.peaks
        ]
        entry["parameters"] = {
            parameter: {"median": interval.median, "low": interval.low, "high": interval.high}
            for parameter, interval in fit.posterior.intervals.items()
            if fit.model.quantity(parameter).listed
        }
        entry["priors"] = {
            parameter: str(prior)
            for parameter, prior in fit.model.every_prior.items()
            if fit.model.quantity(parameter).listed
        }
        entry["warnings"] = list(self.model_warnings[name])
        return entry
