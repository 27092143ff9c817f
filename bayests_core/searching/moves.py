"""What a search may try on a candidate. A new component is a new row.

Each result then gets its own best outliers, which is the one move that applies to every candidate.
"""

from collections.abc import Callable
from dataclasses import dataclass

from bayests_core.model.checks import MAX_PERIODIC_TERMS
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.clues import NOT_WAVES, Clues
from bayests_core.searching.recipes import DIPS, RED, SMOOTH, WHITE, Recipe

ECLIPSE_ROUGHNESS = 0.78  # above it the twelfth harmonic still has a fifteenth of the first one's size
SINUSOID_ROUGHNESS = 0.2  # below it the overtones hold under 4% of the variance
MUCH_LEFT = 0.2  # of the variance; a cycle that leaves less is strict
FEW_CYCLES = 20  # in the span; with the gaps between seasons, so few can hide that a thing happened once
SHAPES = ("Periodic", "Periodic32", "Chirp", "Sin", "QP")


@dataclass(frozen=True)
class Move:
    sentence: str  # that begins its step
    applies: Callable[[Candidate, Clues], object]
    made: Callable[[Candidate, Clues], Candidate]
    seeks: bool = True  # it looks for a signal, which is worth telling even if none is found


def is_light(c: Candidate) -> bool:
    return not (c.space.curve.velocities or c.has("Orbit"))


def _only(c: Candidate, *signals: str) -> bool:
    return len(c.recipe.signals) == 1 and c.has(*signals)


def _is_sharp(c: Candidate) -> bool:
    return c.has("Periodic") and c.value("Periodic", "roughness") > ECLIPSE_ROUGHNESS


def _has_room(c: Candidate) -> bool:
    return sum(bool(term.cycles) for term in c.model.terms) < MAX_PERIODIC_TERMS


def _allows_red(c: Candidate) -> bool:
    return c.space.allows(Recipe((), RED).name) and not c.has("QP")


def _waves(c: Candidate) -> list[str]:
    return [signal for signal in c.recipe.signals if signal not in NOT_WAVES]


def _with_dips_restored(c: Candidate, clues: Clues) -> Candidate:
    return c.becoming(c.recipe, clues.bright_outliers)


def _transits_alone(c: Candidate, clues: Clues) -> Candidate:
    return c.becoming(Recipe((), RED if c.model.processes else WHITE), clues.bright_outliers).plus("Transit")


def _as_pulsator(c: Candidate, clues: Clues) -> Candidate:
    found = clues.pulsations
    rest = c.less(*_waves(c)).over(RED if c.has("QP") else c.recipe.processes)
    return rest.plus_modes(found.frequencies, found.ties, clues.waves)


def _noise(processes: tuple[str, ...], sentence: str, applies: Callable[[Candidate, Clues], object]) -> Move:
    return Move(
        sentence,
        lambda c, clues: c.recipe.processes != processes and applies(c, clues),
        lambda c, clues: c.over(processes),
        seeks=False,
    )


def _drop(signal: str) -> Move:
    return Move(f"Dropped {signal}", lambda c, clues: c.has(signal), lambda c, clues: c.less(signal), False)


SHAPE = Move(
    "Looked for any repeating shape, with twice and half of each period",
    lambda c, clues: is_light(c) and not _waves(c) and (not c.recipe.cycles or clues.leaves_a_peak),
    lambda c, clues: c.plus("Periodic"),
)
ORBIT = Move(
    "Looked for an orbit in the velocities",
    lambda c, clues: not is_light(c) and _has_room(c),
    lambda c, clues: c.plus("Orbit"),
)

# In the order in which they are tried: those that are cheap, or most often gain, come first.
MOVES = (
    _noise(RED, "Tried red noise, which can fake a period or hide one", lambda c, clues: _allows_red(c)),
    _noise(WHITE, "Tried white noise alone", lambda c, clues: not c.has("QP")),
    _noise(SMOOTH, "Tried smooth red noise", lambda c, clues: c.recipe.processes == RED),
    _noise(
        RED + SMOOTH,
        "Tried both kinds of red noise",
        lambda c, clues: clues.is_mostly_overtone if c.has("QP") else False,
    ),
    Move(
        "The shape is sharp, so tried more harmonics",
        lambda c, clues: _only(c, "Periodic") and _is_sharp(c),
        lambda c, clues: c.exchanging("Periodic", "Periodic32"),
    ),
    Move(
        "Looked for dips that repeat, by a box search",
        lambda c, clues: (
            is_light(c)
            and not c.has(*DIPS)
            and (clues.has_dips(clues.left_by()) or (clues.is_watched_closely and not c.recipe.cycles))
        ),
        _transits_alone,
    ),
    Move(
        "Looked for a second eclipse",
        lambda c, clues: c.recipe.signals.count("Transit") == 1 and not c.has("Eclipses"),
        lambda c, clues: c.exchanging("Transit", "Eclipses"),
    ),
    SHAPE,
    ORBIT,
    Move(
        "Looked for an orbit over white noise, since red noise can swallow a planet",
        lambda c, clues: ORBIT.applies(c, clues) and c.recipe.processes,
        lambda c, clues: c.over(WHITE).plus("Orbit"),
    ),
    Move(
        "Looked for an orbit, as these may be velocities",
        lambda c, clues: _only(c, "Periodic") and clues.may_be_velocities,
        lambda c, clues: c.less("Periodic").plus("Orbit"),
    ),
    Move(
        "Looked for the cycle again, over its red noise",
        lambda c, clues: _only(c, "Periodic") and c.recipe.processes and clues.share_left > MUCH_LEFT,
        lambda c, clues: c.less("Periodic").plus("Periodic"),
    ),
    Move(
        "Let the period change, since the cycle leaves sidebands",
        lambda c, clues: c.has("Periodic") and clues.leaves_sidebands("Periodic"),
        lambda c, clues: c.exchanging("Periodic", "Chirp"),
    ),
    Move(
        "Looked for several modes and their combinations, by prewhitening",
        lambda c, clues: (
            is_light(c)
            and set(_waves(c)) <= set(SHAPES)
            and clues.leaves_a_peak
            and len(clues.pulsations.frequencies) > 1
        ),
        _as_pulsator,
    ),
    Move(
        "Looked for a cycle that drifts",
        lambda c, clues: (
            is_light(c)
            and c.recipe.processes
            and (not c.recipe.signals or _only(c, *SHAPES[:-1]))
            and clues.share_left > MUCH_LEFT
        ),
        lambda c, clues: Candidate.sought(c.space, Recipe(("QP",)), c.aside),
    ),
    Move(
        "Looked for more dips in what is left, by a box search",
        lambda c, clues: (
            is_light(c)
            and c.recipe.cycles
            and _has_room(c)
            and (clues.is_watched_closely or clues.has_dips(clues.left))
        ),
        lambda c, clues: _with_dips_restored(c, clues).plus("Transit"),
    ),
    Move(
        "Looked for one event that does not repeat",
        lambda c, clues: (
            is_light(c)
            and not c.has("Pulse")
            and c.recipe.cycles <= 1
            and all(c.modes.best[x][0] * c.space.curve.span < FEW_CYCLES for x in c.model.frequencies)
        ),
        lambda c, clues: c.becoming(
            Recipe((), RED if c.has("QP") else c.recipe.processes), c.aside & False
        ).plus("Pulse"),
    ),
    Move(
        "Tried a steady drift",
        lambda c, clues: (
            not c.has("Trend") and not (is_light(c) and (c.recipe.signals or not c.recipe.processes))
        ),
        lambda c, clues: c.becoming(Recipe(c.recipe.signals).plus("Trend")),
        seeks=False,
    ),
    Move(
        "The shape is nearly a sinusoid, so tried one",
        lambda c, clues: (
            c.recipe == Recipe(("Periodic",)) and c.value("Periodic", "roughness") < SINUSOID_ROUGHNESS
        ),
        lambda c, clues: c.exchanging("Periodic", "Sin"),
    ),
    *map(_drop, (*SHAPES, *NOT_WAVES, "Orbit")),
)
