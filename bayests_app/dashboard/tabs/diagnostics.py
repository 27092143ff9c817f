"""The Diagnostics tab: calibration, pairs of parameters, partitions' posteriors and Metropolis chains."""

from collections.abc import Callable, Hashable
from functools import partial

from bokeh.models import LayoutDOM

from bayests_app.dashboard.controls import Content, element, select, term, toggle
from bayests_app.dashboard.groups import group_menu
from bayests_app.dashboard.tabs.base import WAITING, FigureTab, drawing, explained
from bayests_app.glossary import GLOSSARY
from bayests_app.plots.calibration import pit_figure
from bayests_app.plots.pairs import free_parameters, pair_figure, sampled_parameters
from bayests_app.plots.partitions import partition_figure
from bayests_app.plots.period import peak_near, period_words
from bayests_app.plots.traces import trace_figure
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


class DiagnosticsTab(FigureTab):
    title = "Diagnostics"
    follows = (*FigureTab.follows, "group")

    # The visitor's choices. Each gives way to a default where the model or the settings rule it out.
    view = ""
    against = ""
    all_peaks = False
    kfold = False

    def subject(self, result: Comparison) -> Hashable:
        state = self.state
        choices = self._view(result), self.against, self.all_peaks, self.kfold
        return state.fit is None, state.selected, state.peak, state.group, state.dark, choices

    def prepare(self, result: Comparison) -> Callable[[], LayoutDOM] | str:
        fit, view = self.state.fit, self._view(result)
        if fit is None:
            return WAITING
        colour, group = self.state.colours[fit.model.name], self.state.group
        free = free_parameters(fit.model, group)
        if view == PIT:
            return drawing("loo-pit", pit_figure, fit, colour)
        if not free:
            return f"Every parameter of {fit.model.name} is fixed, so it has no posterior to show."
        if view != PAIRS and not sampled_parameters(fit.model, group):
            return f"The parameters of {fit.model.name} are integrated out exactly, so none was sampled."
        if view == CHAINS:
            return drawing("chains", trace_figure, fit, group)
        if view == PARTITIONS:
            kfold = self.kfold and _has_folds(result)
            return drawing(
                "partitions",
                partition_figure,
                result,
                fit.model.name,
                kfold,
                colour,
                self.state.dark,
                group,
                note=_partition_key(result, kfold),
            )
        if len(free) == 1:
            return f"{fit.model.name} has only one free parameter, so it has no pairs."
        return drawing("pairs", pair_figure, fit, self._against(fit), self._peak(fit), colour, group)

    def controls(self, result: Comparison) -> list[Content]:
        fit, view = self.state.fit, self._view(result)
        views = (toggle(name, name == view, partial(self.choose, view=name)) for name in _views(result))
        extra: list[Content] = []
        if fit and view == PAIRS:
            extra = self._pair_controls(fit)
        elif fit and view == PARTITIONS:
            extra = self._partition_controls(result)
        elif fit and view == CHAINS and fit.chains:
            extra = [_acceptance(fit)]
        group = group_menu(self.state, fit.model) if fit and view != PIT else None
        return [element("span.switch", *views), self.model_choice(), group, *extra, explained(*TERMS[view])]

    def _view(self, result: Comparison) -> str:
        views = _views(result)
        return self.view if self.view in views else CHAINS if CHAINS in views else PIT

    def _against(self, fit: Fit) -> str:
        free = free_parameters(fit.model, self.state.group)
        return self.against if self.against in free else free[0]

    def _peak(self, fit: Fit) -> Peak | None:
        if self.all_peaks or not fit.posterior.peaks:
            return None
        return (self.state.peak and peak_near(fit, self.state.peak.frequency)) or fit.posterior.peaks[0]

    def _pair_controls(self, fit: Fit) -> list[Content]:
        names, peaks, peak = (
            {name: name for name in free_parameters(fit.model, self.state.group)},
            fit.posterior.peaks,
            self._peak(fit),
        )
        if len(names) < 2:
            return []
        against = select("Vertical axis", names, self._against(fit), lambda name: self.choose(against=name))
        options = {
            str(n): f"within {period_words(fit.model, p.frequency)} ({p.mass:.0%})"
            for n, p in enumerate(peaks)
        }

        def chosen(option: str) -> None:
            self.all_peaks = option == ALL_PEAKS
            if not self.all_peaks:
                self.state.select_peak(peaks[int(option)])
            self.choose()

        current = str(peaks.index(peak)) if peak else ALL_PEAKS
        within = select("Peak shown", options | {ALL_PEAKS: "all peaks"}, current, chosen)
        return [against, within if peaks else None]

    def _partition_controls(self, result: Comparison) -> list[Content]:
        kfold, folds = self.kfold and _has_folds(result), result.settings.folds or 0
        kinds = {"loo": "leave one out", "kfold": f"{folds}-fold"}
        kind = select(
            "Partitions shown", kinds, "kfold" if kfold else "loo", lambda k: self.choose(kfold=k == "kfold")
        )
        return [kind if _has_folds(result) else None, element("span.hint", _partition_key(result, kfold))]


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
    return term(text, GLOSSARY["acceptance rate"], "acceptance")
