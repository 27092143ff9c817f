"""The outcome of a comparison, finished or still forming."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayests_core.analysis.criteria import criteria, no_model_criteria
from bayests_core.analysis.prediction import Prediction, predict
from bayests_core.arrays import Indices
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
from bayests_core.results.cautions import comparison_cautions, fit_cautions
from bayests_core.results.display import notebook_html
from bayests_core.results.kinds import Kind
from bayests_core.results.notes import SearchNotes
from bayests_core.results.periods import ClaimedSignal
from bayests_core.results.ranking import Rank, rank
from bayests_core.results.verdict import Verdict, judge

SIGNAL_KEYS = ("period", "error", "probability", "shape", "semi_amplitude", "epoch", "epoch_of")
OPTIONAL_SIGNAL_KEYS = ("period_change", "period_change_error")  # given only where a signal has them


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
            searched=bool(self.steps),
            survives=self.sensitivity.get("survives", True),
            set_aside=self.set_aside,
            notes=self.notes,
        )

    @property
    def verdict(self) -> str:
        return self.judgement.text

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of variable star, likeliest first. Empty unless this is light, and has a period."""
        return self.judgement.kinds

    @cached_property
    def warnings(self) -> list[Message]:
        """The warnings about the data and the comparison as a whole."""
        return comparison_cautions(
            self.source, self.settings, self.models, self.log10_no_model, self.set_aside
        )

    @cached_property
    def model_warnings(self) -> dict[str, list[Message]]:
        compared = [model.formula for model in self.models.values()]
        return {name: fit_cautions(fit, compared) for name, fit in self.fits.items()}

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON values that the command line prints. Its messages name Python's keywords."""
        scales, measurement = self._any_model.scales, self._any_model.measurement
        timed = self.curve.events or measurement.time_error_shape
        return {
            "n_points": len(self.curve),
            "time_unit": self.curve.time_unit,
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

    def predict(self, times: ArrayLike, model: str | None = None, group: str | None = None) -> Prediction:
        """Predict the signal at any times, with bands, under the named model or else the best one sampled.

        In a joint fit it is the signal as `group` sees it: by default the fullest.
        """
        model = model or next(line.name for line in self.ranking if line.name != NO_MODEL)
        if model not in self.fits:
            raise InputError(
                f"There is no model {model!r} in this comparison; it has {', '.join(self.fits)}.",
                code="unknown_model",
            )
        return predict(self.fits[model], np.atleast_1d(np.asarray(times, float)), group=group)

    def __repr__(self) -> str:
        scores = ", ".join(f"{line.name} {line.loo:.2f}" for line in self.ranking if line.name != NO_MODEL)
        return f"<Comparison: {scores}>"

    def _repr_html_(self) -> str:
        return notebook_html(self.to_dict(), self.settings.folds)

    @property
    def _any_model(self) -> Model:
        return next(iter(self.models.values()))

    def _describe_judgement(self) -> dict[str, Any]:
        verdict = self.judgement
        return {
            "behaviour": verdict.behaviour,
            "period": verdict.period,
            "period_error": verdict.period_error,
            "period_probability": verdict.period_probability,
            "detection_probability": verdict.detection_probability,
            "periods": [asdict(period) for period in verdict.periods],
            "signals": list(map(_describe_signal, verdict.signals)),
            "combinations": [asdict(combination) for combination in verdict.combinations],
            "event": verdict.event and asdict(verdict.event),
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


def _describe_signal(signal: ClaimedSignal) -> dict[str, Any]:
    own = [key for key in OPTIONAL_SIGNAL_KEYS if getattr(signal, key) is not None]
    return {key: getattr(signal, key) for key in (*SIGNAL_KEYS, *own)}
