"""What a search may try on a candidate. A new component is a new row.

Each result then gets its own best outliers, which is the one move that applies to every candidate.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from bayests_core.model.checks import MAX_PERIODIC_TERMS
from bayests_core.searching.candidate import Candidate
from bayests_core.searching.clues import NOT_WAVES, Clues
from bayests_core.searching.recipes import DIPS, RED, SMOOTH, WHITE, Recipe

ECLIPSE_ROUGHNESS = 0.78  # above it the twelfth harmonic still has a fifteenth of the first one's size
SINUSOID_ROUGHNESS = 0.2  # below it the overtones hold under 4% of the variance
MUCH_LEFT = 0.2  # of the variance; a cycle that leaves less is strict, as far as sparse points can tell
STRICT_SHAPES = ("Periodic", "Periodic32", "Chirp", "Sin")
SHAPES = (*STRICT_SHAPES, "QP")
EVERY_SIGNAL = (*SHAPES, *NOT_WAVES, "Orbit")


@dataclass(frozen=True)
class Move:
    sentence: str  # that begins its step
    applies: Callable[[Candidate, Clues], object]
    made: Callable[[Candidate, Clues], Candidate]
    seeks: bool = False  # it scans for a new signal, which is costly, and worth telling even if none is found
    replaces: tuple[str, ...] = ()  # the signals that it starts without, so it is made once for all of them
    # The move is spared if what it leads to is known already, on the same peaks.
    leads_to: Callable[[Candidate], Recipe] | None = None


def is_light(c: Candidate) -> bool:
    return not (c.space.curve.velocities or c.has("Orbit"))


def _may_have_an_event(c: Candidate) -> bool:
    """One transit on a known ephemeris would pass for one."""
    return is_light(c) and not c.space.has_ephemeris


def _only(c: Candidate, *signals: str) -> bool:
    return len(c.recipe.signals) == 1 and c.has(*signals)


def has_room(c: Candidate) -> bool:
    return sum(bool(term.cycles) for term in c.model.terms) < MAX_PERIODIC_TERMS


def _allows_red(c: Candidate) -> bool:
    return c.space.allows(Recipe((), RED).name) and not c.has("QP")


def _waves(c: Candidate) -> list[str]:
    return [signal for signal in c.recipe.signals if signal not in NOT_WAVES]


def _transits_alone(c: Candidate, clues: Clues) -> Candidate:
    """Where a second eclipse is left out, one dip may be far behind. So both are tried at once."""
    noise = c.becoming(c.recipe.afresh((), RED if c.model.processes else WHITE), clues.bright_outliers)
    one = noise.plus("Transit", c.rival_frequencies if clues.has_a_sure_cycle else None)
    return max(one, one.exchanging("Transit", "Eclipses"), key=lambda x: x.score)


def _with_an_orbit(c: Candidate) -> Candidate:
    """Choose the noise afresh: the new orbit may be all that red noise stood for, or leave others to it."""
    more = c.plus("Orbit")
    other = WHITE if c.recipe.processes or not _allows_red(c) else RED + SMOOTH
    return max(more, more.over(other), key=lambda x: x.score)


def _as_pulsator(c: Candidate, clues: Clues) -> Candidate:
    found = clues.pulsations
    rest = c.less(*_waves(c)).over(c.recipe.processes or (RED if c.has("QP") else WHITE))
    return rest.plus_modes(found.frequencies, found.ties, clues.waves)


def _as_event(c: Candidate, clues: Clues) -> Candidate:
    """Seek it over white noise and among all the points, as red noise and outliers both swallow it."""
    alone = Candidate.sought(c.space, c.recipe.afresh()).plus("Pulse")
    return max(alone, alone.over(RED if c.has("QP") else c.recipe.processes), key=lambda x: x.score)


def _with_covariates(c: Candidate) -> Candidate:
    """Choose the noise afresh, since red noise may only have stood for what they explain."""
    more = c.becoming(replace(c.recipe, covariates=True))
    return max(more, more if c.has("QP") else more.over(WHITE), key=lambda x: x.score)


def _noise(processes: tuple[str, ...], sentence: str, applies: Callable[[Candidate, Clues], object]) -> Move:
    return Move(
        sentence,
        lambda c, clues: c.recipe.processes != processes and applies(c, clues),
        lambda c, clues: c.over(processes),
        leads_to=lambda c: replace(c.recipe, processes=processes),
    )


def _exchange(old: str, new: str, sentence: str, applies: Callable[[Candidate, Clues], object]) -> Move:
    return Move(
        sentence,
        lambda c, clues: c.has(old) and not c.has(new) and applies(c, clues),
        lambda c, clues: c.exchanging(old, new),
    )


def _drop(signal: str) -> Move:
    return Move(
        f"Dropped {signal}",
        lambda c, clues: c.has(signal),
        lambda c, clues: c.less_weakest(signal),
        leads_to=lambda c: c.recipe.less(signal) if c.has(signal) else c.recipe,
    )


SHAPE = Move(
    "Looked for any repeating shape, with twice and half of each period",
    lambda c, clues: (
        is_light(c)
        and c.space.holds_a_cycle
        and ((_only(c, *STRICT_SHAPES) and not clues.has_a_sure_cycle) or not _waves(c))
        and not (c.has("Pulse") or clues.is_beaten)
        and (not c.has(*DIPS) or clues.spectrum.has_a_clear_peak)
    ),
    lambda c, clues: c.less(*STRICT_SHAPES).plus("Periodic"),
    seeks=True,
    replaces=STRICT_SHAPES,
)
ORBIT = Move(
    "Looked for an orbit in the velocities",
    lambda c, clues: not is_light(c) and has_room(c),
    lambda c, clues: _with_an_orbit(c),
    seeks=True,
)
COVARIATES = Move(
    "Tried a slope against each covariate",
    lambda c, clues: not c.recipe.covariates and c.space.allows("Covariates"),
    lambda c, clues: _with_covariates(c),
)
KNOWN_TRANSIT = Move(
    "Fitted a transit on the ephemeris that was given",
    lambda c, clues: c.space.has_ephemeris and is_light(c) and not c.recipe.signals,
    lambda c, clues: c.plus("Transit"),
    seeks=True,
)

# In the order in which they are tried: those that are cheap, or most often gain, come first.
MOVES = (
    COVARIATES,
    Move(
        "Dropped the covariates",
        lambda c, clues: c.recipe.covariates,
        lambda c, clues: c.becoming(replace(c.recipe, covariates=False)),
    ),
    KNOWN_TRANSIT,
    _noise(RED, "Tried red noise, which can fake a period or hide one", lambda c, clues: _allows_red(c)),
    _noise(WHITE, "Tried white noise alone", lambda c, clues: not c.has("QP")),
    _noise(
        SMOOTH,
        "Tried smooth red noise",
        lambda c, clues: c.recipe.processes == RED or (_allows_red(c) and not c.recipe.signals),
    ),
    _noise(
        RED + SMOOTH,
        "Tried both kinds of red noise",
        lambda c, clues: clues.is_mostly_overtone if c.has("QP") else c.has("Orbit") and c.recipe.processes,
    ),
    SHAPE,
    _exchange(
        "Periodic",
        "Periodic32",
        "The shape is sharp, so tried more harmonics",
        lambda c, clues: c.value("Periodic", "roughness") > ECLIPSE_ROUGHNESS,
    ),
    Move(
        "Looked for a second eclipse",
        lambda c, clues: (
            c.recipe.signals.count("Transit") == 1 and not c.has("Eclipses") and c.space.holds_a_cycle
        ),
        lambda c, clues: c.becoming(c.recipe, clues.bright_outliers).exchanging("Transit", "Eclipses"),
    ),
    Move(
        "Looked for dips that repeat, by a box search",
        lambda c, clues: (
            is_light(c)
            and c.space.holds_a_cycle
            and not c.has(*DIPS)
            and (clues.has_dips(clues.left_by()) or (clues.is_watched_closely and not c.recipe.cycles))
        ),
        _transits_alone,
        seeks=True,
        replaces=EVERY_SIGNAL,
    ),
    ORBIT,
    Move(
        "Looked for an orbit over white noise, since red noise can swallow a planet",
        lambda c, clues: ORBIT.applies(c, clues) and c.recipe.processes,
        lambda c, clues: _with_an_orbit(c.over(WHITE)),
        seeks=True,
    ),
    Move(
        "Looked for an orbit, as these may be velocities",
        lambda c, clues: _only(c, "Periodic") and clues.may_be_velocities,
        lambda c, clues: c.less("Periodic").plus("Orbit"),
        seeks=True,
    ),
    _exchange(
        "Periodic",
        "Chirp",
        "The cycle leaves sidebands, so let its period change",
        lambda c, clues: not clues.shows_few_cycles and clues.leaves_sidebands("Periodic"),
    ),
    Move(
        "Looked for a cycle that drifts",
        lambda c, clues: (
            is_light(c)
            and c.space.holds_a_cycle
            and c.recipe.processes
            and (not c.recipe.signals or _only(c, *STRICT_SHAPES))
            and ((clues.share_left > MUCH_LEFT and not clues.is_beaten) or clues.is_watched_closely)
        ),
        lambda c, clues: Candidate.sought(c.space, c.recipe.afresh(("QP",)), c.aside),
        seeks=True,
        replaces=EVERY_SIGNAL,
    ),
    Move(
        "Slow waves are left, so tried both kinds of red noise",
        lambda c, clues: is_light(c) and len(c.model.processes) == 1 and clues.leaves_slow_modes,
        lambda c, clues: c.over(RED + SMOOTH),
        seeks=True,
    ),
    Move(
        "Looked for several modes and their combinations, by prewhitening",
        lambda c, clues: (
            is_light(c) and c.space.holds_a_cycle and not clues.is_beaten and clues.has_more_modes
        ),
        _as_pulsator,
        seeks=True,
        replaces=SHAPES,
    ),
    Move(
        "Looked for more dips in what is left, by a box search",
        lambda c, clues: (
            is_light(c)
            and c.space.holds_a_cycle
            # A pulse may be one transit of many. On sparse points, dips would only mend its shape.
            and (c.recipe.cycles or (c.has("Pulse") and clues.is_watched_closely))
            and has_room(c)
            and (clues.leaves_dips or (clues.is_watched_closely and not clues.leaves_waves))
        ),
        lambda c, clues: c.becoming(c.recipe, clues.bright_outliers).plus("Transit"),
        seeks=True,
    ),
    Move(
        "Looked for one event that does not repeat",
        lambda c, clues: (
            _may_have_an_event(c)
            and not c.has("Pulse")
            and not clues.is_seen_to_repeat
            and (clues.shows_few_cycles or (c.recipe.processes and clues.share_left > MUCH_LEFT))
            and clues.may_hide_an_event
        ),
        _as_event,
        seeks=True,
        replaces=EVERY_SIGNAL,
    ),
    Move(
        "Looked for a brief event on top of the red noise",
        lambda c, clues: (
            _may_have_an_event(c) and c.recipe.processes and not c.recipe.signals and clues.is_watched_closely
        ),
        lambda c, clues: c.becoming(c.recipe, c.aside & False).plus("Pulse"),
        seeks=True,
    ),
    Move(
        "Looked for a sinusoid beside the event",
        lambda c, clues: _only(c, "Pulse"),
        lambda c, clues: c.plus("Sin"),
        seeks=True,
    ),
    _exchange(
        "Sin",
        "Periodic",
        "The sinusoid beside the event leaves a peak, so tried any shape",
        lambda c, clues: c.has("Pulse") and not clues.shows_few_cycles and clues.spectrum.has_a_clear_peak,
    ),
    Move(
        "Tried a steady drift",
        lambda c, clues: (
            not c.has("Trend") and not (is_light(c) and (c.recipe.signals or not c.recipe.processes))
        ),
        lambda c, clues: c.becoming(c.recipe.afresh(c.recipe.signals).plus("Trend")),
    ),
    _exchange(
        "Periodic",
        "Sin",
        "The shape is nearly a sinusoid, so tried one",
        lambda c, clues: (
            c.recipe == Recipe(("Periodic",)) and c.value("Periodic", "roughness") < SINUSOID_ROUGHNESS
        ),
    ),
    *map(_drop, EVERY_SIGNAL),
)
