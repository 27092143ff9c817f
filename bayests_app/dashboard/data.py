"""The Data tab: what was read from the file, what was dropped, and every choice that the reader made."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayests_app.dashboard.controls import (
    Content,
    Controls,
    Element,
    button,
    checkbox,
    element,
    field,
    select,
    text_box,
)
from bayests_app.dashboard.dataset import Dataset, Unread
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.examples import EXAMPLES
from bayests_app.glossary import GLOSSARY
from bayests_core.reading import Preview, Reading, ReadOptions
from bayests_core.reading.cells.names import OBSERVER_COLUMN, SESSION_COLUMN, Name
from bayests_core.reading.options import ALL
from bayests_core.reading.report import MOST_OBJECTS_LISTED
from bayests_core.time_units import DAYS_PER_UNIT

MOST_COLUMNS = 40  # in the preview
OBJECT = "Which of the table's objects to analyse. The number of its rows is in brackets."
OLD_CLEANING = "Keep and drop the rows that release 0.1 did, so that points have the numbers they had then."
ROLES = {
    "time": ("Time", "The column that says when each point was measured."),
    "signal": ("Signal", "The column of measurements: a magnitude, a flux, a velocity or anything else."),
    "error": ("Error", GLOSSARY["error bar"]),
    "time_error": ("Time error", GLOSSARY["time error"]),
    "error_low": ("Lower error", GLOSSARY["split"]),
    "error_high": ("Upper error", GLOSSARY["split"]),
}


class DataTab(View):
    title = "Data"
    follows = ("data", "unread", "requested")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._controls = Controls(state.refuse, sizing_mode="stretch_both")

    def __panel__(self) -> Any:
        return self._controls

    def refresh(self) -> None:
        unread, data, choices = self.state.unread, self.state.data, self.state.read_choices
        form: list[Content] = []
        report: list[Content] = []
        if unread and choices:
            form, report = self._form(choices[1], unread.columns, unread.objects, None), self._failure(unread)
        elif data:
            report = _report(data)
            if data.reading and choices:
                form = self._form(choices[1], data.reading.column_names, data.reading.objects, data.reading)
        self._controls.show(
            element(
                ".data",
                element(".scroll.form", *form, key="form") if form else None,
                element(".scroll.report", *report, key="report", tabindex=0),
            )
        )

    def _form(
        self,
        options: ReadOptions,
        columns: Sequence[str],
        objects: Mapping[str, int],
        reading: Reading | None,
    ) -> list[Content]:
        reread, names = self.state.reread, {name: name for name in columns}

        def menu(
            option: str, label: str, help: str, choices: Mapping[str, str], chosen: str | None
        ) -> Element:
            """The reader's own choice is shown as such, and can be returned to."""
            given = getattr(options, option)
            found = given is None and reading is not None and getattr(reading.options, option) is None
            automatic = f"{chosen or 'none'} (auto)" if found and option != "by" else "auto"
            value = "" if given is None else str(given) if str(given) in choices else chosen or ""
            box = select(label, {"": automatic, **choices}, value, lambda v: reread(**{option: v or None}))
            return field(label, box, help=help)

        def column(role: str) -> Element:
            choices = names | {"none": "none: estimate it"} if role == "error" else names
            return menu(role, *ROLES[role], choices, reading.columns.get(role) if reading else None)

        def switch(option: str, label: str, help: str) -> Element:
            return field(
                label, checkbox(label, getattr(options, option), lambda v: reread(**{option: v})), help=help
            )

        def typed(option: str, label: str, help: str) -> Element:
            """For a file that did not open, whose tables and bands are not known."""
            given = str(getattr(options, option) or "")
            box = text_box(label, given, lambda text: reread(**{option: text or None}), placeholder="auto")
            return field(label, box, help=help)

        def table_or_band(option: str, label: str, help: str, choices: Mapping[str, str]) -> Element | None:
            if reading is None:
                return typed(option, label, help)
            return menu(option, label, help, choices, getattr(reading, option) or "all") if choices else None

        roles = ("time", "time_error") if options.events else tuple(ROLES)
        units = {unit: unit for unit in DAYS_PER_UNIT}
        unit = reading.curve.time_unit if reading else None
        bands = {band: f"{band} ({rows:,})" for band, rows in reading.bands.items()} if reading else {}
        tables = {name: name for name in reading.tables} if reading and len(reading.tables) > 1 else {}
        renumbered = reading and reading.curve.renumbered_from
        # A band that was chosen would leave nothing to join it with.
        join = checkbox("Joint fit", options.joint, lambda on: reread(joint=on, band=None))
        joint = field("Joint fit", join, help=f"{GLOSSARY['joint fit']} It is --joint on the command line.")
        return [
            *self._object_fields(options, objects),
            table_or_band("table", "Table", "Which table or sheet of the file to read.", tables),
            *map(column, roles[:3]),
            menu("time_unit", "Time unit", "The unit that the file's times are in.", units, unit),
            table_or_band("band", "Band", GLOSSARY["band"], bands),
            joint if not options.events and (options.joint or _may_have_groups(reading)) else None,
            switch(
                "keep_flagged", "Keep flagged rows", "Use the rows that the file's quality flags mark as bad."
            ),
            switch("events", "Events", GLOSSARY["events"]),
            *map(column, roles[3:]),
            menu("by", "Objects by", "The column that tells the objects of a table apart.", names, None),
            switch("old_cleaning", "Old cleaning", OLD_CLEANING)
            if options.old_cleaning or renumbered
            else None,
        ]

    def _object_fields(self, options: ReadOptions, objects: Mapping[str, int]) -> list[Content]:
        def choose(name: str) -> None:
            self.state.reread(object=name or None, band=None)  # another object may lack this band

        given = options.object or ""
        if not (objects or given):
            return []
        choices = {name: f"{name} ({rows:,})" for name, rows in objects.items()}
        choices = {"": "choose one"} | choices | {ALL: "all, merged"}
        choices.setdefault(given, given)
        menu = field("Object", select("Object", choices, given, choose), help=OBJECT)
        if len(objects) < MOST_OBJECTS_LISTED:
            return [menu]
        help = f"The menu has only the first {MOST_OBJECTS_LISTED:,} objects."
        return [menu, field("Other object", text_box("Other object", given, choose), help=help)]

    def _failure(self, unread: Unread) -> list[Content]:
        wanted = "an object" if unread.objects else "its columns"
        meanwhile = " Until it opens, the rest of the page shows the earlier data." * bool(self.state.data)
        give_up = button("Give up on this choice", lambda: self.state.param.update(unread=None, error=""))
        return [
            element("h2.file", unread.source.name),
            element("p.failure", unread.reason),
            element("p", f"Choose {wanted} here.{meanwhile}"),
            element("p.note", f"Its columns: {', '.join(unread.columns[:MOST_COLUMNS])}"),
            give_up if self.state.data else None,
        ]


def _may_have_groups(reading: Reading | None) -> bool:
    """Observers and nights are told apart only in a joint reading, so until then a column's name must do."""
    if reading is None or len(reading.bands) > 1:
        return True
    names = map(Name, reading.column_names)
    return any(name.matches(OBSERVER_COLUMN) or name.matches(SESSION_COLUMN) for name in names)


def _report(data: Dataset) -> list[Content]:
    curve, reading = data.curve, data.reading
    example = EXAMPLES.get(data.example or "")
    facts = (
        f"{len(curve):,} {'events' if curve.events else 'points'} over {curve.span:.6g} {curve.time_unit}, "
        f"from {curve.time[0]:.10g} to {curve.time[-1]:.10g}"
    )
    dropped = "; ".join(f"{reason}: {rows:,}" for reason, rows in curve.dropped.items())
    content: list[Content] = [
        element(
            "h2.file", curve.name or "Unnamed curve", element("span.of", reading.format) if reading else None
        ),
        element("p.facts", f"{facts}. ", f"Dropped rows: {dropped}." if dropped else "No rows were dropped."),
        element("p.note", f"{example.shows} {example.credit}") if example else None,
        *(element("p.caution", text) for text in (reading.warnings if reading else curve.warnings)),
    ]
    if reading is None:
        return [
            *content,
            element("p.note", "These data did not come from a table, so there are no columns to choose."),
        ]
    roles = {
        name: ROLES[role][0] if role in ROLES else role for role, name in reading.columns.items() if name
    }
    groups = ", ".join(f"{name} ({points:,})" for name, points in reading.groups.items())
    return [
        *content,
        *(element("p.note", text) for text in reading.notes),
        element("p.note", f"Points in each group: {groups}.") if groups else None,
        _table("First rows", reading.preview, roles),
        _table("First dropped rows", reading.dropped_preview, {}),
    ]


def _table(title: str, preview: Preview, roles: Mapping[str, str]) -> Element | None:
    """The columns in use come first, so that a wide table cannot hide them."""
    if not preview.rows:
        return None
    order = sorted(range(len(preview.columns)), key=lambda i: preview.columns[i] not in roles)[:MOST_COLUMNS]

    def line(tag: str, cells: Sequence[str]) -> Element:
        def cell(index: int) -> Element:
            role = roles.get(preview.columns[index])
            note = element("span.role", role) if role and tag == "th" else None
            return element(tag + (".chosen" if role else ""), cells[index][:80], note)

        return element("tr", *(cell(index) for index in order if index < len(cells)))

    head = element("thead", line("th", preview.columns))
    body = element("tbody", *(line("td", row) for row in preview.rows))
    return element("table", element("caption", title), head, body, key=title)
