"""The buttons that make a file of the result, and wait for it if need be."""

import asyncio
import io
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from bayests_app.dashboard.parts.widgets import described, dressed
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.saving import analysis_of
from bayests_app.keeping.analysis import Analysis
from bayests_app.keeping.archive import SUFFIX
from bayests_app.keeping.exports import write_export
from bayests_app.keeping.html_report import write_report
from bayests_app.keeping.saved import save_analysis
from bayests_core.errors import InputError

FILES = {  # each suffix's button, and its help
    SUFFIX: ("Save analysis", ""),
    ".html": ("Make report", ""),
    ".csv": ("CSV", "The scores and parameters, with every digit."),
    ".tex": ("LaTeX", "The tables, to \\input into a paper."),
    ".nc": ("ArviZ", "The draws of the selected model, as netCDF."),
    ".pdf": ("As PDF", "One column wide, for a journal."),
    ".svg": ("As SVG", "To edit in a drawing program."),
    ".png": ("As PNG", "At 300 dots an inch."),
}
FIGURES = (".pdf", ".svg", ".png")
WAITING = "The file will be made as soon as the result is in. Press Stop to have it as it stands."
_DRAWING = threading.Lock()  # Matplotlib has one style for all threads


class Downloads:
    def __init__(self, state: State) -> None:
        self.state = state
        self.buttons = {suffix: self._download(suffix) for suffix in FILES}
        self._asked: dict[str, tuple[asyncio.Future[io.BytesIO], object]] = {}  # each file, and its star
        state.param.watch(
            lambda *_: self._answer(), ["data", "result", "stale", "running", "opening", "dragging"]
        )

    def analysis(self) -> Analysis | None:
        """Return the analysis, or None while there is no result of the current settings."""
        work, result = self.state.work, self.state.result
        if work is None or result is None or self.state.stale or not result.fits:
            return None
        return analysis_of(work, result)

    def _download(self, suffix: str) -> Any:
        async def content() -> io.BytesIO:
            return await self._ask(suffix)

        label, help = FILES[suffix]
        style = dressed("widgets", "primary" if suffix == SUFFIX else "")
        made = described(pn.widgets.FileDownload)(
            callback=content, label=label, filename=f"analysis{suffix}", **style
        )
        made.describe(help or None)
        return made

    def _ask(self, suffix: str) -> "asyncio.Future[io.BytesIO]":
        """A click also sends what was just typed, so its file waits for the result of that."""
        state = self.state
        file: asyncio.Future[io.BytesIO] = asyncio.get_running_loop().create_future()
        if suffix in self._asked or (self, suffix) in state.background:
            file.cancel()
            return file
        self._asked[suffix] = file, self._star
        self.buttons[suffix].label = f"{FILES[suffix][0]}…"
        self._answer()
        if self._asked:
            state.param.update(error="", notice=WAITING)
        return file

    @property
    def _star(self) -> object:
        """Return what stays the same while a file is read another way, or a curve relabelled."""
        data = self.state.data
        return data and (data.source or data.curve.time)

    def _answer(self) -> None:
        """Make each file that was asked for, or say why not, unless its result is still to come."""
        state = self.state
        is_coming = state.opening or state.dragging or (state.running and not state.settled)
        for suffix, (file, star) in list(self._asked.items()):
            if star is not self._star:
                obstacle = "other data were opened before the result was in"
            elif state.half_typed:
                obstacle = f"{min(state.half_typed)} is half typed; finish it or cancel it"
            elif is_coming:
                continue
            elif analysis := self.analysis():
                self._write(suffix, self._asked.pop(suffix)[0], analysis)
                continue
            else:
                obstacle = "these settings have no result yet; press Resume"
            del self._asked[suffix]
            self._end(suffix, file, f"Nothing was saved, since {obstacle}.")

    def _write(self, suffix: str, file: "asyncio.Future[io.BytesIO]", analysis: Analysis) -> None:
        """The file is of this analysis, whatever is opened while it is being made."""
        state = self.state
        name = analysis.stem + ("" if suffix == SUFFIX else "_bayests") + suffix
        export = partial(write_export, model=state.selected if suffix == ".nc" else None)
        writers: dict[str, Callable[[Analysis, Path], None]] = {SUFFIX: save_analysis, ".html": write_report}
        writers |= dict.fromkeys(FIGURES, _write_figure)

        def steps() -> Iterator[io.BytesIO]:
            try:
                with tempfile.TemporaryDirectory() as folder:
                    writers.get(suffix, export)(analysis, Path(folder, name))
                    content = Path(folder, name).read_bytes()
            except OSError as error:
                raise InputError(f"The server could not make {name}: {error.strerror or error}.") from None
            yield io.BytesIO(content)

        self.buttons[suffix].filename = name
        state.background.start((self, suffix), steps(), file.set_result, partial(self._end, suffix, file))

    def _end(self, suffix: str, file: "asyncio.Future[io.BytesIO]", failure: str) -> None:
        self.buttons[suffix].label = FILES[suffix][0]
        file.cancel()  # unless it has its result
        if failure:
            self.state.refuse(failure)
        elif self.state.notice == WAITING:
            self.state.notice = ""


def _write_figure(analysis: Analysis, path: Path) -> None:
    from bayests_app.keeping.paper_figure import paper_figure, write_figure  # Matplotlib is slow to import

    with _DRAWING:
        write_figure(paper_figure(analysis.result), path)
