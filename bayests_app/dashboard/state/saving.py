"""From a visitor's work to a saved analysis, and back."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bayests_app.dashboard.state.dataset import Dataset
from bayests_app.dashboard.state.work import Fold, Search, Work
from bayests_app.examples import PREFIX
from bayests_app.keeping.analysis import Analysis, Origin
from bayests_core.model.settings import BY_PARAMETER, Settings
from bayests_core.results.result import Comparison


def analysis_of(work: Work, result: Comparison) -> Analysis:
    wanted, fold = work.wanted.arguments(), work.fold
    page = {
        "own": work.own.arguments() if work.search else None,
        "by_parameter": {field: wanted.get(field, {}) for field in BY_PARAMETER},
        "listed": list(work.listed),
        "fold": {"period": fold.period, "in_peak": fold.in_peak, "signal": fold.signal},
    }
    request = work.search.request if work.search else None
    return Analysis(result, work.data.reading, _source(work.data), search=request, page=page)


def not_in_a_file(work: Work) -> list[str]:
    """Name what a saved analysis cannot carry. A simulation can so be handed out without its answer."""
    parts = {"the pin": work.pin, "the lesson": work.lesson, "the simulation's truth": work.data.simulation}
    return [name for name, part in parts.items() if part]


def work_of(analysis: Analysis) -> Work:
    result, page = analysis.result, analysis.page or {}
    wanted, unused = replace(result.settings, components=()), Settings(**page.get("by_parameter", {}))
    merged: dict[str, Any] = {x: getattr(unused, x) | getattr(wanted, x) for x in BY_PARAMETER}
    wanted = replace(wanted, **merged)
    own, search = _own_settings(analysis), None
    if own:
        under_way = bool(analysis.search) and not result.notes.finished
        found = {"steps": result.steps, "notes": result.notes, "under_way": under_way}
        search = Search.between(own, wanted, request=analysis.search, **found)
    return Work(
        Dataset(result.source, reading=analysis.reading, origin=analysis.source),
        own or wanted,
        search,
        tuple(map(str, page.get("listed", ()))),
        stopped=result.provisional,
        kept=result,
        fold=Fold(**page.get("fold", {})).checked(result.source),
    )


def _own_settings(analysis: Analysis) -> Settings | None:
    """Return the user's part of a search's settings, or None if there was no search."""
    result, recorded = analysis.result, (analysis.page or {}).get("own")
    if recorded is not None:
        return Settings(**recorded)
    if analysis.search:
        return analysis.search.settings
    if not result.steps:
        return None
    used = result.settings  # Python's `save` has no record of the options
    return replace(
        used,
        models=(),
        components=(),
        tolerance=Settings().tolerance,
        error_scale=None,
        prior={name: prior for name, prior in used.prior.items() if name in result.notes.given_priors},
        exclude=tuple({*used.exclude} - {*result.set_aside}),
    )


def _source(data: Dataset) -> Origin:
    """Return the FILE that a command would be given for these data."""
    if data.example:
        return PREFIX + data.example
    if data.source is None:
        return data.origin
    if isinstance(content := data.source.content, tuple):
        return tuple(_as_typed(file if isinstance(file, Path) else file.name) for file in content)
    return _as_typed(content if isinstance(content, Path) else data.source.name)


def _as_typed(file: Path | str) -> str:
    if isinstance(file, Path):
        file = str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
    return f"./{file}" if file.startswith(PREFIX) else file
