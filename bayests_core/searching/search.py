"""From a light curve alone to a comparison of the models that suit it."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayests_core.comparison.refinement import refinements, unscored, until_stopped
from bayests_core.comparison.sensitivity import sensitivity_steps
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.inference.estimator import DEX
from bayests_core.inference.modes.climbing import Modes
from bayests_core.inference.modes.following import followed, laplace_evidence
from bayests_core.inference.modes.search import find_modes
from bayests_core.model.building import analysed_rows, build_model, default_models, used_by
from bayests_core.model.checks import MAX_PERIODIC_TERMS
from bayests_core.model.components.multiperiodic import MOST_SINUSOIDS
from bayests_core.model.settings import Settings
from bayests_core.results.notes import SearchNotes
from bayests_core.results.result import Comparison
from bayests_core.searching.recipes import RED, SMOOTH, Recipe
from bayests_core.searching.selection import Selection
from bayests_core.searching.space import ModelSpace

TOLERANCE = 0.1  # dex: a tenth of the least lead that counts
MOST_POINTS_FOR_A_SHAPE = 1000  # in the first answer, which should come within two seconds
# Of the progress: the first answer takes it to the one, and each step a part of the way to the other.
FIRST_PROGRESS, LAST_PROGRESS, TYPICAL_STEPS = 0.2, 0.75, 6
WITHOUT_SELECTION = ("Off+Stoch", "Off+Sin+Stoch", "Off+Harm3+Stoch")


def search(curve: LightCurve, *, keep_outliers: bool = False, **options: Any) -> Comparison:
    """Choose models for a light curve, and compare them. The options are those of `compare`, less the models.

    keep_outliers: score every point, even one that no model predicts.
    """
    return deque(_results(_space(curve, keep_outliers, options), options, None, None), maxlen=1)[0]


def search_live(
    curve: LightCurve, *, keep_outliers: bool = False, stop: threading.Event | None = None, **options: Any
) -> Iterator[Comparison]:
    """Like `search`, but yields the comparison as it grows. Setting `stop` ends that, and the last stands."""
    space = _space(curve, keep_outliers, options)

    def results() -> Iterator[Comparison]:
        first = None
        for first in _first_answers(space, stop) if _can_select(space) else ():
            yield _unfinished(first, FIRST_PROGRESS * len(first.fits) / len(first.models))
        yield from _results(space, options, first, stop)

    return until_stopped(results(), stop)


def _space(curve: LightCurve, keep_outliers: bool, options: dict[str, Any]) -> ModelSpace:
    if not isinstance(curve, LightCurve):
        raise InputError(
            f"Expected a LightCurve, not a {type(curve).__name__}; read_light_curve makes one.",
            code="not_a_curve",
        )
    settings = Settings(**{"tolerance": TOLERANCE, **options})
    if settings.models or settings.components:
        raise InputError(
            "A search chooses among the built-in models; to name models or components, use compare.",
            code="search_has_no_models",
        )
    space = ModelSpace(curve, settings, keep_outliers)
    if options:
        unscored(curve, replace(settings, models=_every_kind(space)))  # refuses any that no model could use
    return space.with_own_priors() if _can_select(space) and settings.priors == "auto" else space


def _can_select(space: ModelSpace) -> bool:
    return space.allows(Recipe(("Periodic",)).name)


def _without_selection(space: ModelSpace) -> tuple[str, ...]:
    """Name the few models for errors that are not Gaussian, with any covariates that the user has named."""
    is_named = space.allows("Covariates") and not space.curve.covariates_guessed
    return tuple(name + "+Covariates" * is_named for name in WITHOUT_SELECTION)


def _every_kind(space: ModelSpace) -> tuple[str, ...]:
    """Name models that have, between them, the parameters of all that a search may try."""
    if not _can_select(space):
        return () if space.curve.events else _without_selection(space)
    alone = ("Sin", "Chirp", "Eclipses", "Pulse", "Trend", "Covariates", "QP", f"Sin{MOST_SINUSOIDS}")
    kinds = [*((name,) for name in alone), *((name,) * MAX_PERIODIC_TERMS for name in ("Orbit", "Transit"))]
    return tuple(filter(space.allows, [Recipe((), RED + SMOOTH).name, *(Recipe(x).name for x in kinds)]))


def _results(
    space: ModelSpace, options: dict[str, Any], first: Comparison | None, stop: threading.Event | None
) -> Iterator[Comparison]:
    """`first` is the provisional answer, which stands until the chosen models have tried a period too."""
    progress, told, modes = FIRST_PROGRESS, list[str](), dict[str, Modes]()
    if _can_select(space):
        selection = Selection(space)
        for step in selection.steps():
            told.append(step)
            progress += (LAST_PROGRESS - progress) / TYPICAL_STEPS
            yield from (
                [_unfinished(replace(first, steps=tuple(told), activity=""), progress)] if first else ()
            )
        start, modes = _chosen(selection)
        told.append(
            f"Sampled the best with a period, the best without, and their rivals: {', '.join(modes)}."
        )
    elif space.curve.events:
        start = _comparison(space, space.settings, names := default_models(space.curve, space.settings))
        told.append(f"Events have times alone, so the rates {' and '.join(names)} were compared.")
    else:
        start = _comparison(space, space.settings, _without_selection(space))
        told.append(
            "Red noise and sharp shapes need Gaussian errors at exact times, so only scatter, a sinusoid and "
            "three harmonics were compared."
        )
    notes = replace(start.notes, given_priors=_given_priors(options))
    for result in refinements(replace(start, steps=tuple(told), notes=notes), None, stop, modes=modes):
        is_early = first and not any(fit.model.frequencies for fit in result.fits.values())
        shown = replace(first, steps=result.steps, activity=result.activity) if first and is_early else result
        yield _unfinished(shown, progress + (1 - progress) * result.progress)
    yield from sensitivity_steps(result, stop) if space.settings.sensitivity else [result]


def _given_priors(options: dict[str, Any]) -> tuple[str, ...]:
    """Name the parameters whose priors the user set, a frequency's by its period too."""
    given = list(options.get("prior", ()))
    return (*given, *(x.replace("period", "frequency") for x in given if x.startswith("period")))


def _chosen(selection: Selection) -> tuple[Comparison, dict[str, Modes]]:
    """Put the finalists on the winner's points, and give their modes there."""
    space, finalists = selection.space, selection.finalists()
    periodic, plain = selection.best_of(periodic=True), selection.best_of(periodic=False)
    aside = selection.best.aside
    # Estimates by eye may all be equal but for the outliers, and a curve of one value cannot be scored.
    set_aside = tuple(map(int, space.rows[aside] + 1)) if np.ptp(space.curve.signal[~aside]) else ()
    has_winners_points = len(set_aside) == aside.sum()
    settings = replace(space.settings_for(periodic.recipe), exclude=(*space.settings.exclude, *set_aside))
    folds = settings.folds and min(settings.folds, len(analysed_rows(space.source, settings)))
    start = _comparison(space, replace(settings, folds=folds), [x.recipe.name for x in finalists])
    modes = {
        name: followed(model, x.model, x.modes, settings.seed)
        if has_winners_points
        else find_modes(model, settings.seed)
        for x, (name, model) in zip(finalists, start.models.items(), strict=True)
    }

    # The winner's points favour its side. The toll is what the lead would lose, by Laplace's method, with
    # each side on its own points and under the priors on the models.
    def evidence(has_period: bool) -> float:
        side = (name for name, model in start.models.items() if bool(model.frequencies) == has_period)
        return max(laplace_evidence(start.models[name], modes[name]) for name in side) / DEX

    # Outliers that had to stay are no part of a period's case, whatever peak the sampler may fit to them.
    own_score = periodic.score if has_winners_points else evidence(True)
    for_points = evidence(True) - evidence(False) - (own_score - plain.score)
    for_priors = plain.recipe.log10_prior - periodic.recipe.log10_prior
    toll = max(for_points, for_priors)
    return replace(start, set_aside=set_aside, notes=SearchNotes(toll, tuple(selection.limits))), modes


def _first_answers(space: ModelSpace, stop: threading.Event | None) -> Iterator[Comparison]:
    """Score each kind of noise once, and one cycle. On a long curve that is slow, and a sinusoid stands in.

    Metropolis has no quick scores.
    """
    is_long = len(space.curve) > MOST_POINTS_FOR_A_SHAPE and not space.scales.groups
    cycle = "Sin" if is_long else "Orbit" if space.curve.velocities else "Periodic"
    names = filter(space.allows, (x.name for x in (Recipe(), Recipe((), RED), Recipe((cycle,)))))
    start = replace(_comparison(space, space.settings, list(names)), notes=SearchNotes(finished=False))
    for result in [start] if space.settings.sampler == "metropolis" else refinements(start, None, stop):
        yield result
        if len(result.fits) == len(result.models):
            return


def _unfinished(result: Comparison, progress: float) -> Comparison:
    return replace(
        result,
        fits={name: replace(fit, provisional=True) for name, fit in result.fits.items()},
        progress=progress,
        activity=result.activity or "choosing the next model",
    )


def _comparison(space: ModelSpace, settings: Settings, names: Sequence[str]) -> Comparison:
    """With no fits yet, and only the settings that these models can use, so that `compare` takes them too."""
    models = (build_model(name, space.scales, space.measurement, settings) for name in names)
    return unscored(space.source, used_by(models, replace(settings, models=tuple(names))))
