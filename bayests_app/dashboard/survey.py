"""The Survey tab: the results of a batch, with light curves down and models across. A click opens a curve."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bayests_app.asset_paths import asset
from bayests_app.batch.names import UNIDENTIFIED
from bayests_app.batch.survey import Entry, Survey
from bayests_app.dashboard.controls import Controls, Element, button, element, text_box
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY
from bayests_app.plots.numbers import score
from bayests_app.rounding import percent
from bayests_core.errors import InputError
from bayests_core.model.catalogue import NO_MODEL

PAGE = 50  # rows
KEY = "LOO-CV from the no-model. Shaded: within 1 dex of the best, which is bold."
SEARCH_KEY = "Each curve was searched, so each has its own models."
_ABOUT = {
    "Light curve": "The file or object. Click one to open it with the options of the batch.",
    "Verdict": "What the curve does, in a word. A mark after it means that there are warnings.",
    "Period": "Given only where the verdict claims one.",
    "Probability": GLOSSARY["period probability"],
    "Shape": GLOSSARY["shape"],
    "Best model": "By LOO-CV, of those that the search tried.",
    NO_MODEL: GLOSSARY["no-model"],
}
_WORDS: dict[str, Callable[[Entry], Any]] = {
    "Light curve": lambda entry: entry.file,
    "Verdict": lambda entry: entry.behaviour or "failed",
    "Period": lambda entry: entry.period,
    "Probability": lambda entry: entry.probability,
    "Shape": lambda entry: entry.shape or None,
    "Best model": lambda entry: next(iter(entry.winners), None),
}
_ALWAYS = ("Light curve", "Verdict", "Period")


class SurveyView(View):
    title = "Survey"
    follows = ("survey", "data")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._controls = Controls(state.refuse, sizing_mode="stretch_both")
        self._controls.stylesheets = [*self._controls.stylesheets, asset("keeping.css").read_text("utf-8")]
        self._survey: Survey | None = None
        self._listed: list[Entry] = []
        self._column, self._descending, self._wanted, self._first = "Light curve", False, "", 0

    def __panel__(self) -> Any:
        return self._controls

    def refresh(self) -> None:
        survey = self.state.survey
        if survey is None:
            return
        if survey is not self._survey:
            self._survey = survey
            self._list(survey, "Light curve", False, "")
            self._replace_example(survey)
        columns = _columns(survey)
        head = element("thead", element("tr", *(self._heading(survey, column) for column in columns)))
        rows = (self._row(survey, entry) for entry in self._listed[self._first : self._first + PAGE])
        table = element("table", head, element("tbody", *rows), aria_label=survey.name)
        # A new key makes a new element, which starts scrolled to the top.
        place = f"{self._column} {self._descending} {self._wanted} {self._first}"
        self._controls.show(element(".survey", self._bar(survey), element(".scroll", table, key=place)))

    def _replace_example(self, survey: Survey) -> None:
        """An example's curve and verdict around the table would be taken for one of its own."""
        if self.state.data is None or self.state.data.example:
            with suppress(InputError, StopIteration):
                self._open(survey, next(entry for entry in survey.entries if entry.loo))

    def _open(self, survey: Survey, entry: Entry) -> None:
        path = survey.path_of(entry)
        self.state.open_file(path, path.name, survey.reading_for(entry), survey.settings_for(entry))

    def _list(self, survey: Survey, column: str, descending: bool, wanted: str) -> None:
        """Curves with nothing in the column come last, whichever the order."""

        def value(entry: Entry) -> Any:
            if column == NO_MODEL:  # whose own score is always zero: by its lead over the best model
                return -max(entry.loo.values()) if entry.loo else None
            return _WORDS[column](entry) if column in _WORDS else entry.loo.get(column)

        text = wanted.casefold()
        found = [e for e in survey.entries if text in e.file.casefold() or text == _WORDS["Verdict"](e)]
        self._listed = sorted((e for e in found if value(e) is not None), key=value, reverse=descending)
        self._listed += [entry for entry in found if value(entry) is None]
        self._column, self._descending, self._wanted, self._first = column, descending, wanted, 0
        self.refresh()

    def _bar(self, survey: Survey) -> Element:
        def turn(pages: int) -> None:
            if 0 <= self._first + pages * PAGE < len(self._listed):
                self._first += pages * PAGE
                self.refresh()

        total, last = len(self._listed), min(self._first + PAGE, len(self._listed))
        about = SEARCH_KEY if survey.searched else KEY
        return element(
            ".heading",
            element("h2.file", survey.name),
            element("span.about", about, help=about),
            text_box(
                "Find",
                self._wanted,
                lambda text: self._list(survey, self._column, self._descending, text),
                placeholder="name or verdict",
            ),
            element("span.count", f"{self._first + 1:,}–{last:,} of {total:,}" if total else "none"),
            button("‹", lambda: turn(-1), label="Previous page", disabled=self._first == 0),
            button("›", lambda: turn(1), label="Next page", disabled=last == total),
        )

    def _heading(self, survey: Survey, column: str) -> Element:
        sorted_by = column == self._column
        descending = not self._descending if sorted_by else column not in _WORDS
        order = ("descending" if self._descending else "ascending") if sorted_by else None
        sort = button(
            column,
            lambda: self._list(survey, column, descending, self._wanted),
            "link",
            f"Sort by {column}",
            help=_ABOUT.get(column),
        )
        return element("th", sort, aria_sort=order)

    def _row(self, survey: Survey, entry: Entry) -> Element:
        link = button(entry.file, lambda: self._open(survey, entry), "link", f"Open {entry.file}")
        name = element("td", "no object" if entry.file == UNIDENTIFIED else link)
        if not entry.loo:
            across = len(_columns(survey)) - 1
            cells = [element("td.failure", entry.remark, colspan=across, help=entry.remark)]
        else:
            mark = element("span.caution", " ⚠", help=entry.remark, tabindex=0) if entry.remark else None
            period = f"{entry.period:.4g} {entry.time_unit}" if entry.period else ""
            cells = [element("td", entry.behaviour, mark), element("td", period)]
            if survey.searched:
                sure = "" if entry.probability is None else percent(entry.probability)
                cells += [element("td", text) for text in (sure, entry.shape, entry.winners[0])]
            else:
                cells += [_score(entry, model) for model in (NO_MODEL, *survey.models)]
        return element("tr.open" if self._is_open(survey, entry) else "tr", name, *cells, key=entry.file)

    def _is_open(self, survey: Survey, entry: Entry) -> bool:
        data = self.state.data
        if not (data and data.source and data.reading and survey.folder):
            return False
        if survey.of_table:
            return (data.source.content, data.reading.options.object) == (survey.folder, entry.file)
        return data.source.content == survey.folder / entry.file


def _columns(survey: Survey) -> list[str]:
    return list(_WORDS) if survey.searched else [*_ALWAYS, NO_MODEL, *survey.models]


def _score(entry: Entry, model: str) -> Element:
    winners = entry.winners
    style = "td.winner.best" if model == winners[0] else "td.winner" if model in winners else "td"
    return element(style, "0" if model == NO_MODEL else score(entry.loo[model]) if model in entry.loo else "")
