"""Bayesian model comparison for light curves, after Bailer-Jones (2012).

The names here are the public interface. The modules behind them may change.
"""

from bayests_core.comparison.compare import compare, compare_live
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.component import Process, Signal, StateSpace
from bayests_core.model.design import Column, Wave
from bayests_core.model.priors import Fixed, Gamma, LogUniform, Normal, SymLog, Uniform
from bayests_core.model.settings import Settings
from bayests_core.model.signals import Cycle, Event
from bayests_core.reading import ReadOptions, read_light_curve
from bayests_core.searching.search import search, search_live
from bayests_core.simulation.simulate import simulate

__all__ = [
    "Column",
    "Cycle",
    "Event",
    "Fixed",
    "Gamma",
    "InputError",
    "LightCurve",
    "LogUniform",
    "Normal",
    "Process",
    "ReadOptions",
    "Settings",
    "Signal",
    "StateSpace",
    "SymLog",
    "Uniform",
    "Wave",
    "compare",
    "compare_live",
    "read_light_curve",
    "search",
    "search_live",
    "simulate",
]
