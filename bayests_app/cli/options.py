"""The options that commands share. Each is named after its field in `ReadOptions` or `Settings`.

An option that is not given is absent from the arguments, so the defaults and the checks live in one place.
"""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bayests_app.examples import Example
    from bayests_app.methods import SearchRequest
    from bayests_core.model.component import Component
    from bayests_core.model.settings import Settings
    from bayests_core.reading import ReadOptions

MOST_EXCLUDED = 500_000


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None


def pair(text: str) -> tuple[str, str]:
    labelled = re.fullmatch(r"([^=\[]*\[.*\])\s*=(.*)", text, re.DOTALL)  # a group's label may hold "="
    name, value = labelled.groups() if labelled else text.partition("=")[::2]
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} needs a parameter's name, then =, then a value")
    return name.strip(), value


def numeric_pair(text: str) -> tuple[str, float]:
    name, value = pair(text)
    return name, number(value)


def points(text: str) -> list[int]:
    chosen: list[int] = []
    for part in text.split(","):
        first, dash, last = part.strip().partition("-")
        run = range(whole(first or part), whole(last if dash else first) + 1)
        if not run or run.stop > MOST_EXCLUDED + 1:
            raise argparse.ArgumentTypeError(f"{part!r} is not a point of a curve, or a rising run like 7-12")
        chosen += run
    return chosen


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="a light curve, or several files of one star, each a group; example:NAME; or a saved analysis "
        "whose data are to be used",
    )


def add_overwrite(add: Callable[..., object]) -> None:
    add("--overwrite", action="store_true", help="let an output replace a file that is not such an output")


def add_keep_outliers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--keep-outliers", action="store_true", help="let the search set no outlier or flare aside"
    )


def add_reading(parser: argparse.ArgumentParser, searching: bool = False) -> None:
    add = _group(
        parser, "reading", "All are chosen from the file unless given. COL is a name, or a number from 1."
    )
    bands = "all, fitted jointly" if searching else "the fullest"
    add("--time-unit", metavar="U", help="unit of the times, such as s, min, h, d, yr or Myr (default: d)")
    add("--time", metavar="COL", help="column of times")
    add("--signal", metavar="COL", help="column of magnitudes, fluxes or velocities")
    add(
        "--signal-kind",
        metavar="magnitude|flux|velocity",
        help="what the signal is, where its name does not say or misleads",
    )
    add("--error", metavar="COL", help="column of the signal's errors, or none to estimate one")
    add("--error-low", metavar="COL", help="column of lower errors, for --error-model split")
    add("--error-high", metavar="COL", help="column of upper errors")
    add("--time-error", metavar="COL", help="column of errors in time")
    add(
        "--covariate",
        metavar="COL",
        action="append",
        help="column that may explain the signal; may be repeated (default: for velocities, the tracers of "
        "activity; none leaves those out)",
    )
    add(
        "--coordinates",
        metavar=("RA", "DEC"),
        type=number,
        nargs=2,
        help="the star's position in degrees, to move plain JD or MJD to the barycentre",
    )
    add("--band", metavar="B", help=f"band or filter to keep (default: {bands})")
    add("--joint", action="store_true", help="fit all bands and instruments, each with its own zero point")
    add("--table", metavar="T", help="table of a FITS file or sheet of a workbook, by name or number")
    add("--object", metavar="ID", help="object to take from a table of many, or all to merge them")
    add("--by", metavar="COL", help="column that tells the objects of such a table apart")
    add("--keep-flagged", action="store_true", help="keep rows with a bad quality flag")
    add("--events", action="store_true", help="the file holds times alone: compare event rates")


def add_settings(parser: argparse.ArgumentParser, searching: bool = False) -> None:
    add = _group(parser, "priors" if searching else "models and priors")
    if not searching:
        _add_models(add)
    add("--priors", metavar="auto|paper", help="set of default priors (default: auto)")
    add(
        "--prior",
        metavar="NAME=SPEC",
        type=pair,
        action="append",
        help="one parameter's prior, as in 'amplitude=gamma(2,0.01)': normal(mean,sd), gamma(shape,scale), "
        "uniform(low,high), loguniform(low,high), symlog(knee,high) or fixed(value); may be repeated. "
        "An ephemeris is given by the names period, and mid_transit or conjunction",
    )
    add("--widen", metavar="X", type=number, help="make the default priors X times wider")
    add("--frequency-range", metavar=("LO", "HI"), type=number, nargs=2, help="in cycles per unit of time")
    add("--baseline", metavar="X", type=number, help="level that the signal is measured from (default: mean)")
    add(
        "--stellar-mass",
        metavar="M",
        type=number,
        help="the star's mass in solar masses, for a planet's minimum mass",
    )
    add(
        "--exclude",
        metavar="N,...",
        type=points,
        action="extend",
        help="points to leave out, numbered from 1 in order of time, as in 3,7-12",
    )
    if not searching:
        add_components(add)

    add = _group(parser, "measurement")
    add("--error-model", metavar="NAME", help="gaussian (default), split, student or lognormal")
    add("--error-scale", metavar="X", type=number, help="multiply every error bar by this")
    add("--student-dof", metavar="X", type=number, help="degrees of freedom for student (default: 4)")
    add("--time-error-shape", metavar="NAME", help="gaussian (default), or tophat: errors are half-widths")
    add("--exposure", metavar="X", type=number, help="length of each exposure, in the unit of time")
    add("--window", metavar=("T1", "T2"), type=number, nargs=2, help="when a point could have been measured")

    add = _group(parser, "scores and sampling")
    add("--folds", metavar="K", type=whole, help="also score by K-fold cross-validation")
    add("--partition", metavar="NAME", help="of the folds: random (default) or contiguous")
    add("--sensitivity", action="store_true", help="also score with priors 2 and 4 times wider")
    add("--seed", metavar="N", type=whole, help="the same seed gives the same result (default: 0)")
    usual = "0.1" if searching else "0.01"
    add(
        "--tolerance", metavar="X", type=number, help=f"Monte Carlo error to reach, in dex (default: {usual})"
    )
    add("--sampler", metavar="auto|metropolis", help="metropolis is the paper's algorithm (default: auto)")
    add("--steps", metavar="N", type=whole, help="length of each Metropolis chain (default: 20000)")
    add("--step-size", metavar="NAME=X", type=numeric_pair, action="append", help="a Metropolis step size")
    add("--start", metavar="NAME=X", type=numeric_pair, action="append", help="where the chains start")


def _add_models(add: Callable[..., object]) -> None:
    add(
        "--models",
        metavar="A,B,...",
        type=lambda text: text.split(","),
        action="extend",
        help="each is components joined by +, from Off, Trend, Covariates, Sin, Sin2 to Sin30, Harm2 to "
        "Harm6, Periodic, Periodic32, Chirp, Orbit, Transit, Eclipses, Pulse, OU, DRW, Wiener, Smooth, QP, "
        "Stoch, RateSin and RateTrend (default: OU,Off+Stoch,Sin,Sin+Stoch,Off+Sin+Stoch)",
    )


def add_components(add: Callable[..., object]) -> None:
    add(
        "--component",
        metavar="FILE.py:CLASS",
        action="append",
        help="a component of your own, got by running that Python file; may be repeated",
    )


def paths_from(arguments: argparse.Namespace) -> list[Path]:
    from bayests_app.examples import path_named

    return list(map(path_named, arguments.files))


def reading_from(arguments: argparse.Namespace) -> "ReadOptions":
    from bayests_core.reading import ReadOptions

    example = _example(arguments)
    return ReadOptions(**(vars(example.reading) if example else {}) | _given(arguments, ReadOptions))


def settings_from(arguments: argparse.Namespace) -> "Settings":
    from bayests_core.model.settings import Settings

    return Settings(**_stated_settings(arguments), components=components_from(arguments))


def search_from(arguments: argparse.Namespace) -> "SearchRequest":
    from bayests_app.methods import SearchRequest

    stated = _stated_settings(arguments) | {"keep_outliers": arguments.keep_outliers}
    if "models" not in arguments:
        stated.pop("models", None)  # an example's
    return SearchRequest.of(
        stated | ({"components": arguments.component} if "component" in arguments else {})
    )


def components_from(arguments: argparse.Namespace) -> "tuple[Component, ...]":
    from bayests_app.cli.sources import load_component

    return tuple(map(load_component, getattr(arguments, "component", None) or ()))


def _group(
    parser: argparse.ArgumentParser, title: str, description: str | None = None
) -> Callable[..., object]:
    return parser.add_argument_group(title, description, argument_default=argparse.SUPPRESS).add_argument


def _example(arguments: argparse.Namespace) -> "Example | None":
    """An example that is given alone comes with options of its own, which those given override."""
    from bayests_app.examples import example_named

    files = getattr(arguments, "files", [])
    return example_named(files[0]) if len(files) == 1 else None


def _stated_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    from bayests_core.model.settings import Settings

    example = _example(arguments)
    given = (example.settings.arguments() if example else {}) | _given(arguments, Settings)
    return given | {name: dict(given[name]) for name in ("prior", "step_size", "start") if name in given}


def _given(arguments: argparse.Namespace, kind: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in kind.__dataclass_fields__}
