"""Any plot of a result, by name, as a HoloViews object."""

from collections.abc import Callable
from dataclasses import dataclass

from bayests_app.plots.calibration import pit_figure
from bayests_app.plots.curve import curve_figure
from bayests_app.plots.curve_models import band_in
from bayests_app.plots.curve_points import full_span, points_in
from bayests_app.plots.densities import density_figure
from bayests_app.plots.elements import Drawing
from bayests_app.plots.folded import answer_figure, answer_fold
from bayests_app.plots.groups import group_colours
from bayests_app.plots.limit import limit_figure
from bayests_app.plots.marginals import Marginal, marginals
from bayests_app.plots.pairs import free_parameters, pair_figure, sampled_parameters
from bayests_app.plots.partitions import partition_figure
from bayests_app.plots.peaks import periodic_fit, standing_of
from bayests_app.plots.period import period_figure
from bayests_app.plots.prior import prior_figure, prior_view
from bayests_app.plots.residuals import residual_figure, usual_rival
from bayests_app.plots.scores import score_figure
from bayests_app.plots.sensitivity import sensitivity_figure
from bayests_app.plots.spectra import Spectra
from bayests_app.plots.style import GREY, model_colours
from bayests_app.plots.traces import trace_figure
from bayests_app.presentation.group_parameters import MOST_GROUPS_IN_FULL, listed, owners
from bayests_core.errors import InputError
from bayests_core.inference.fit import Fit
from bayests_core.results.result import Comparison


def draw(result: Comparison, kind: str, model: str | None = None, parameter: str | None = None) -> Drawing:
    """The arguments are those of `notebook.plot`."""
    if not isinstance(result, Comparison):
        raise InputError(f"A plot needs the result of compare or search, not a {type(result).__name__}.")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"There is no plot {kind!r}; choose one of {', '.join(KINDS)}.")
    if model is not None and (not isinstance(model, str) or model not in result.models):
        raise InputError(
            f"There is no model {model!r} in this comparison; it has {', '.join(result.models)}."
        )
    if parameter is not None and kind not in ("prior", "pairs"):
        raise InputError(f"The plot {kind!r} takes no parameter; only prior and pairs do.")
    return KINDS[kind](_Request(result, model, parameter))


def shown_marginals(fit: Fit) -> list[Marginal]:
    """Choose the marginals to show. Of very many groups, only the fullest has its own shown."""
    groups = fit.model.groups.names if fit.model.groups else (None,)
    return marginals(fit, groups=groups[:1] if len(groups) > MOST_GROUPS_IN_FULL else groups)


@dataclass(frozen=True)
class _Request:
    result: Comparison
    model: str | None
    parameter: str | None

    @property
    def fit(self) -> Fit:
        fits = self.result.fits
        name = self.model or next((line.name for line in self.result.ranking if line.name in fits), "")
        if name not in fits:
            raise InputError(
                f"{name} has not been sampled yet." if name else "No model has been sampled yet."
            )
        return fits[name]

    @property
    def colours(self) -> dict[str, str]:
        return model_colours(self.result.models)

    @property
    def colour(self) -> str:
        return self.colours[self.fit.model.name]

    def chosen(self, names: list[str], kind: str) -> str:
        """Return the parameter that was asked for, or else the first of these."""
        if not names or (self.parameter is not None and self.parameter not in names):
            wanted = f" {self.parameter!r}" if self.parameter is not None else ""
            raise InputError(
                f"{self.fit.model.name} has no {kind}{wanted}; it has {', '.join(names) or 'none'}."
            )
        return self.parameter or names[0]


def _curve(asked: _Request) -> Drawing:
    result, curve, fit = asked.result, asked.result.source, asked.fit
    span = full_span(curve)
    points = points_in(
        curve, span, result.settings.exclude, fit.model.groups, fit, set_aside=result.set_aside
    )
    return curve_figure(curve, points, band_in(fit, span), asked.colour)


def _prior(asked: _Request) -> Drawing:
    model = asked.fit.model
    names = listed(model, dict.fromkeys([*free_parameters(model), *model.every_prior]))
    return prior_figure(prior_view(model, asked.chosen(names, "parameter"), asked.fit), asked.colour)


def _fold(asked: _Request) -> Drawing:
    view = answer_fold(asked.result)
    if view is None:
        raise InputError("The verdict claims no period to fold on; the plot 'period' folds on the likeliest.")
    if asked.model not in (None, view.model):
        raise InputError(
            f"The verdict's fold is that of {view.model}; the plot 'period' folds with any model."
        )
    return answer_figure(view, asked.colours[view.model])


def _limit(asked: _Request) -> Drawing:
    colour, limit = asked.colour, asked.result.detection_limit
    if limit is None:
        raise InputError("Events have no signal, and so no limit on a semi-amplitude.")
    return limit_figure(limit, asked.result.curve, colour)


def _period(asked: _Request) -> Drawing:
    result, named = asked.result, asked.fit
    if asked.model and not named.model.frequencies:
        raise InputError(f"{asked.model} has no frequency; leave the model out for the best one that has.")
    fit = periodic_fit(result, asked.model)
    model, colour = (fit.model, asked.colours[fit.model.name]) if fit else (named.model, GREY)
    standing, groups = standing_of(result, fit), group_colours(result.source)
    return period_figure(model, Spectra.of(result), fit, colour, standing=standing, groups=groups)


def _residuals(asked: _Request) -> Drawing:
    name = asked.fit.model.name
    return residual_figure(asked.result, name, usual_rival(asked.result, name), asked.colours)


def _pairs(asked: _Request) -> Drawing:
    model = asked.fit.model
    group = next(iter(owners(model).get(asked.parameter or "", ())), None)
    if len(names := free_parameters(model, group)) < 2:
        raise InputError(f"{model.name} has fewer than two free parameters, so it has no pairs.")
    return pair_figure(asked.fit, asked.chosen(names, "free parameter"), None, asked.colour, group)


def _partitions(asked: _Request) -> Drawing:
    asked.chosen(sampled_parameters(asked.fit.model), "sampled parameter")
    return partition_figure(asked.result, asked.fit.model.name, False, asked.colour)


def _chains(asked: _Request) -> Drawing:
    if not asked.fit.chains:
        raise InputError(
            f"{asked.fit.model.name} has no chains; compare with sampler='metropolis' for those."
        )
    asked.chosen(sampled_parameters(asked.fit.model), "sampled parameter")
    return trace_figure(asked.fit)


def _sensitivity(asked: _Request) -> Drawing:
    if not asked.result.sensitivity:
        raise InputError("This result has no sensitivity test; compare with sensitivity=True for one.")
    return sensitivity_figure(asked.result, asked.colours)


KINDS: dict[str, Callable[[_Request], Drawing]] = {
    "scores": lambda asked: score_figure(asked.result, asked.colours),
    "curve": _curve,
    "posteriors": lambda asked: density_figure(shown_marginals(asked.fit), asked.colour),
    "prior": _prior,
    "fold": _fold,
    "limit": _limit,
    "period": _period,
    "residuals": _residuals,
    "pit": lambda asked: pit_figure(asked.fit, asked.colour),
    "pairs": _pairs,
    "partitions": _partitions,
    "chains": _chains,
    "sensitivity": _sensitivity,
}
