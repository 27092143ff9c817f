"""The Diagnostics tab: calibration, pairs of parameters, partitions' posteriors and Metropolis chains."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import panel as pn

from bayests_app.dashboard.centre.groups import GroupMenu
from bayests_app.dashboard.parts.forms import Form, menu
from bayests_app.dashboard.parts.markup import Content, term
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.base import WAITING, FigurePlan, FigureTab, explained, hint
from bayests_app.plots.calibration import pit_figure
from bayests_app.plots.images import note_on
from bayests_app.plots.pairs import free_parameters, pair_figure, sampled_parameters
from bayests_app.plots.partitions import partition_figure
from bayests_app.plots.peaks import peak_near, period_words
from bayests_app.plots.traces import trace_figure
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.analysis.partitions import MOST_PARTITIONS
from bayests_core.inference.fit import Fit
from bayests_core.inference.posterior import Peak
from bayests_core.results.result import Comparison

PIT, PAIRS, PARTITIONS, CHAINS = "LOO-PIT", "Pairs", "Partitions", "Chains"
TERMS = {
    PIT: ("LOO-PIT",),
    PAIRS: ("pair plot",),
    PARTITIONS: ("partition",),
    CHAINS: ("trace", "burn-in", "R-hat", "ESS"),
}
ALL_PEAKS = "all"


class Fields(Form):
    view = menu("Diagnostic")
    model = menu("Model shown")
    against = menu("Vertical axis")
    peak = menu("Peak shown")
    partitions = menu("Partitions shown")


class DiagnosticsTab(FigureTab):
    title = "Diagnostics"
    follows = (*FigureTab.follows, "group")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        # Each choice gives way to a default where the model or the settings rule it out.
        self._chosen: dict[str, str] = {}
        self._form = Fields(self, self._chosen.__setitem__, model=state.select, peak=self._choose_peak)
        self._groups = GroupMenu(self)

    def controls(self) -> list[Any]:
        widget = self._form.widget
        views = widget("view", "joined", pn.widgets.RadioButtonGroup)
        menus = (widget(name, "bare") for name in ("against", "peak", "partitions"))
        return [views, widget("model", "bare"), self._groups.part, *menus]

    def fill(self, result: Comparison) -> list[Content]:
        state, form, fit, view = self.state, self._form, self.state.fit, self._view(result)
        form.offer("view", _views(result), view)
        form.offer("model", list(state.models), state.selected)
        self._groups.refresh(fit.model if fit and view != PIT else None)
        pairs = bool(fit and view == PAIRS and len(free_parameters(fit.model, state.group)) > 1)
        form.reveal(
            against=pairs,
            peak=fit and pairs and fit.posterior.peaks,
            partitions=view == PARTITIONS and _has_folds(result),
        )
        remark = None
        if fit and pairs:
            self._fill_pairs(fit)
        elif view == PARTITIONS:
            kinds = {"loo": "leave one out", "kfold": f"{result.settings.folds or 0}-fold"}
            form.offer("partitions", kinds, "kfold" if self._kfold(result) else "loo")
            remark = hint(_partition_key(result, self._kfold(result)))
        elif fit and view == CHAINS and fit.chains:
            remark = _acceptance(fit)
        return [remark, *explained(*TERMS[view])]

    def subject(self, result: Comparison) -> Hashable:
        state = self.state
        choices = self._view(result), *self._chosen.items()
        return state.fit is None, state.selected, state.peak, state.group, state.dark, state.narrow, choices

    def plan(self, result: Comparison) -> FigurePlan | str:
        state, fit, view = self.state, self.state.fit, self._view(result)
        if fit is None:
            return WAITING
        name, group, narrow = fit.model.name, state.group, state.narrow
        colour, free = state.colours[name], free_parameters(fit.model, group)
        if view == PIT:
            return FigurePlan("loo-pit", partial(pit_figure, fit, colour, narrow=narrow), note_on(name))
        if not free:
            return f"Every parameter of {name} is fixed, so it has no posterior to show."
        if view != PAIRS and not sampled_parameters(fit.model, group):
            return f"The parameters of {name} are integrated out exactly, so none was sampled."
        if view == CHAINS:
            return FigurePlan("chains", partial(trace_figure, fit, group, narrow=narrow), note_on(name))
        if view == PARTITIONS:
            kfold = self._kfold(result)
            draw = partial(partition_figure, result, name, kfold, colour, state.dark, group, narrow=narrow)
            return FigurePlan("partitions", draw, note_on(name, _partition_key(result, kfold)))
        if len(free) == 1:
            return f"{name} has only one free parameter, so it has no pairs."
        peak = self._peak(fit)
        draw = partial(pair_figure, fit, self._against(fit), peak, colour, group, narrow=narrow)
        within = f"in the peak at {period_words(fit.model, peak.frequency)}" if peak else None
        return FigurePlan("pairs", draw, note_on(name, within))

    def _view(self, result: Comparison) -> str:
        views, chosen = _views(result), self._chosen.get("view", "")
        return chosen if chosen in views else CHAINS if CHAINS in views else PIT

    def _kfold(self, result: Comparison) -> bool:
        return self._chosen.get("partitions") == "kfold" and _has_folds(result)

    def _against(self, fit: Fit) -> str:
        free, chosen = free_parameters(fit.model, self.state.group), self._chosen.get("against", "")
        return chosen if chosen in free else free[0]

    def _peak(self, fit: Fit) -> Peak | None:
        if self._chosen.get("peak") == ALL_PEAKS or not fit.posterior.peaks:
            return None
        return (self.state.peak and peak_near(fit, self.state.peak.frequency)) or fit.posterior.peaks[0]

    def _fill_pairs(self, fit: Fit) -> None:
        peaks, peak = fit.posterior.peaks, self._peak(fit)
        self._form.offer("against", free_parameters(fit.model, self.state.group), self._against(fit))
        options = {
            str(n): f"within {period_words(fit.model, p.frequency)} ({p.mass:.0%})"
            for n, p in enumerate(peaks)
        }
        self._form.offer(
            "peak", options | {ALL_PEAKS: "all peaks"}, str(peaks.index(peak)) if peak else ALL_PEAKS
        )

    def _choose_peak(self, option: str) -> None:
        self._chosen["peak"], fit = option, self.state.fit
        if fit and option != ALL_PEAKS and int(option) < len(fit.posterior.peaks):
            self.state.select_peak(fit.posterior.peaks[int(option)])


def _partition_key(result: Comparison, kfold: bool) -> str:
    many = ((result.settings.folds or 0) if kfold else len(result.curve)) > MOST_PARTITIONS
    which = f"the {MOST_PARTITIONS} most influential partitions" if many else "each partition"
    return f"thin: {which}; thick: all the data"


def _views(result: Comparison) -> list[str]:
    return [PIT, PAIRS, PARTITIONS, *([CHAINS] if result.settings.sampler == "metropolis" else [])]


def _has_folds(result: Comparison) -> bool:
    return 1 < (result.settings.folds or 0) < len(result.curve)


def _acceptance(fit: Fit) -> Content:
    rates = fit.chains["acceptance"]
    text = f"acceptance {rates.mean():.0%} ({rates.min():.0%} to {rates.max():.0%} in {len(rates)} chains)"
    return term(text, GLOSSARY["acceptance rate"], "key.acceptance")
