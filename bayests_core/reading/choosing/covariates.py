"""Find which columns may explain the signal: those that were named, or else the tracers of activity."""

from collections.abc import Mapping, Sequence

from bayests_core.errors import InputError, Message, Option
from bayests_core.reading.cells.names import Name
from bayests_core.reading.choosing.columns import Column, position
from bayests_core.reading.options import ReadOptions

# As DACE, the HARPS pipeline, HIRES, SERVAL and VizieR spell them. The columns of a row say much the same.
_TRACERS = {
    "line width": r"(ccf)?fwhm(ccf|drs)?|dlw",
    "bisector": r"(ccf)?(bis(ector)?(s?pan|invslope|slope)?|bs|bvs|vspan)(ccf|drs)?",
    "calcium": r"(spectro)?(s(hk|mwo?|caii)?(index|ind|value|val)?"
    r"|(log(10)?)?r(p|prime)?hk|i?ca(ii|iihk|hk)(index)?)",
    "H-alpha": r"(spectro)?(i?h(a|alpha|α)(index|ind|06|16)?|hindex)",
}


def traced_by(name: Name) -> str | None:
    """Say what a column of this name traces, if anything. The brackets of log(R'HK) hold no unit."""
    whole = Name(name.spelled.replace("(", " ")) if name.key in ("log", "log10") else name
    return next((tracer for tracer, pattern in _TRACERS.items() if whole.matches(pattern)), None)


def covariate_columns(
    columns: Sequence[Column], series: Sequence[Mapping[str, Column]], options: ReadOptions, lenient: bool
) -> dict[str, Column]:
    """Return the columns by a key that is the same in every file of one star.

    With `lenient`, one that was named may be absent, since another file may have it.
    """
    measured = {column: role for roles in series for role, column in roles.items() if role != "time"}
    if not options.covariate:
        signal = series[0].get("signal")
        if signal is None or traced_by(signal.name):
            return {}
        could_be_velocity = options.signal_kind == "velocity" or signal.name.kind in (None, "velocity")
        tracers = [c for c in columns if could_be_velocity and c.mark and traced_by(c.name)]
        return {Name(column.label).key: column for column in tracers if column not in measured}
    if options.named_covariates and options.events:
        raise InputError("Events have no signal for a covariate to explain.", code="bad_covariate")
    found: dict[str, Column] = {}
    for wanted in options.named_covariates:
        try:
            column = columns[position(wanted, list(map(str, columns)), "column")]
        except InputError:
            if lenient:
                continue
            raise
        if role := measured.get(column):
            advice = Message(", unless you give ", Option("error", "none")) if role == "error" else ""
            raise InputError(
                f"Column '{column}' is the {role.replace('_', ' ')}, so it cannot be a covariate too",
                advice,
                ".",
                code="column_used_twice",
            )
        if column not in found.values():
            found[str(wanted)] = column
    return found
