"""BayesTS in a notebook: any plot of a result, and the dashboard inline."""

import secrets
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import holoviews as hv
import panel as pn

from bayests_app.dashboard.session import new_page
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.dataset import Dataset, Source
from bayests_app.dashboard.state.opening import Opened, method_for, open_dataset, open_source, open_table
from bayests_app.dashboard.state.saving import work_of
from bayests_app.keeping.analysis import Analysis
from bayests_app.plots.gallery import draw
from bayests_app.server import serve_in_background
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import InputError
from bayests_core.model.settings import Settings
from bayests_core.reading import ReadOptions, read
from bayests_core.results.result import Comparison

HEIGHT = "max(620px, 82vh)"  # all of it is in view beneath a notebook's own toolbars
MOST_DASHBOARDS = 20  # each holds its curve, and a cell may be run again and again
GONE = "This dashboard is no longer there; run its cell again."
_pages: dict[str, Callable[[], Any]] = {}  # by the secret in their address, as others may share the machine


@dataclass(frozen=True)
class Inline:
    """This is a frame around a page that the kernel serves.

    Panel's own link to a notebook sends each change back a moment later, which would undo the ones made
    meanwhile.
    """

    url: str

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {HEIGHT}; border: 0"
        return f'<iframe src="{self.url}" title="BayesTS" allow="clipboard-write" style="{style}"></iframe>'


def plot(
    result: Comparison, kind: str = "scores", model: str | None = None, *, parameter: str | None = None
) -> Any:
    """Draw one plot of a result, as a HoloViews overlay or layout for Bokeh.

    kind: scores, curve, posteriors, prior, fold, limit, period, residuals, pit, pairs, partitions, chains
        or sensitivity.
    model: by default the best, or for `period` the best that has a frequency. `fold` is the verdict's own.
    parameter: for `prior` and `pairs`; by default the first free one.
    """
    drawing = draw(result, kind, model, parameter)
    _load_scripts()
    return drawing


def dashboard(
    curve: Any, models: Sequence[str] | str | None = None, *, port: int = 0, **options: Any
) -> Inline:
    """Return the dashboard, to show as a cell's last line. Its `url` opens it in a tab of its own.

    curve: a `LightCurve`, a lightkurve object or anything else that `read_light_curve` takes; or a result.
    models, options: as for `compare`. With no models, the curve is searched.
    port: on the kernel's machine, to forward if that is not yours. By default any that is free.
    """
    given: dict[str, Any] = options if models is None else {"models": models, **options}
    if isinstance(curve, Comparison):
        if given:
            raise InputError("A result has its own models and options; to give others, pass its source.")
        settings, opened = curve.settings, Opened(work_of(Analysis(curve)))
    else:
        settings = Settings(**given)
        opened = _opened(curve, settings)
    secret = secrets.token_hex(16)
    query = f"curve={secret}"
    begin = partial(State.open_content, opened=opened)
    _pages[secret] = partial(new_page, begin, settings.components, query, framed=True)
    for old in list(_pages)[:-MOST_DASHBOARDS]:
        del _pages[old]
    return Inline(f"{_server(port)}?{query}")


@cache
def _server(port: int) -> str:
    def page() -> Any:
        secret = pn.state.session_args.get("curve", [b""])[0].decode(errors="replace")
        return _pages[secret]() if secret in _pages else pn.pane.Str(GONE)

    return serve_in_background(page, port)


@cache
def _load_scripts() -> None:
    """Load Bokeh's scripts into the notebook itself, since a classroom may have no network."""
    if "IPython" in sys.modules and sys.modules["IPython"].get_ipython():
        hv.extension("bokeh", logo=False, inline=True)
    elif hv.Store.current_backend not in hv.Store.loaded_backends():
        hv.Store.set_current_backend("bokeh")


def _opened(curve: Any, settings: Settings) -> Opened:
    method = method_for(settings)
    if isinstance(curve, LightCurve):
        return open_dataset(Dataset(curve), method)
    if isinstance(curve, str | Path):
        return open_source(Source(Path(curve).name, Path(curve)), ReadOptions(), method, settings.components)

    def read_table(options: ReadOptions) -> Dataset:
        reading = read(curve, options)
        return Dataset(reading.curve, reading=reading)

    return open_table(read_table, ReadOptions(), method)
