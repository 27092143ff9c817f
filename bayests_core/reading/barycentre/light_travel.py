"""The time at which light that reached the Earth's centre passed the solar system's barycentre."""

import threading
import warnings

import numpy as np

from bayests_core.arrays import Array
from bayests_core.reading.choosing.values import JULIAN_DATES

_NODE_SPACING = 2.0  # days; the ephemeris is slow, and a cubic between such nodes is good to 0.1 ms
_ASTROPY_SETTINGS = threading.Lock()  # they are shared by every thread


def barycentric_shift(origin: float, days: Array, scale: str, direction: Array) -> Array:
    """Return BJD_TDB less JD, in days, at these days after the Julian date `origin`.

    This is `Time.light_travel_time` for the Earth's centre, which needs no table of the Earth's rotation.
    """
    from astropy.constants import c
    from astropy.coordinates import get_body_barycentric_posvel
    from astropy.time import Time
    from astropy.utils import iers
    from scipy.interpolate import CubicHermiteSpline

    days = np.clip(days, JULIAN_DATES[0] - origin, JULIAN_DATES[1] - origin)
    # Astropy warns of years for which no leap seconds are known.
    with (
        _ASTROPY_SETTINGS,
        iers.conf.set_temp("auto_download", False),
        warnings.catch_warnings(action="ignore"),
    ):
        given = Time(origin, days, format="jd", scale=scale.lower())
        uniform = given.tdb if scale in ("TDB", "TCB") else given.tt
        steps = np.unique(np.floor(uniform.jd / _NODE_SPACING))
        nodes = Time(np.union1d(steps, steps + 1) * _NODE_SPACING, format="jd", scale=uniform.scale)
        place, velocity = get_body_barycentric_posvel("earth", nodes.tdb, ephemeris="builtin")
        delay = (
            (direction @ place.xyz / c).to_value("d")
            + (nodes.tdb.jd1 - nodes.jd1)
            + (nodes.tdb.jd2 - nodes.jd2)
        )
        smooth = CubicHermiteSpline(nodes.jd, delay, (direction @ velocity.xyz / c).to_value(""))
        return np.asarray((uniform.jd1 - given.jd1) + (uniform.jd2 - given.jd2) + smooth(uniform.jd))
