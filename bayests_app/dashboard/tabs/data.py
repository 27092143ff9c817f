"""The Data tab: every choice that the reader made, and the names of the axes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from bayests_app.dashboard.parts import forms
from bayests_app.dashboard.parts.forms import Form, entry, menu, switch
from bayests_app.dashboard.parts.markup import tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.dashboard.tabs.data_report import failure_report, reading_report
from bayests_app.plots.style import LONGEST_NAME, shortened
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.wording import DATA_CONTROLS as LABELS
from bayests_core.data.lightcurve import ROLES, LightCurve
from bayests_core.data.time_units import DAYS_PER_UNIT
from bayests_core.errors import InputError
from bayests_core.reading import Reading, ReadOptions
from bayests_core.reading.cells.names import OBSERVER_COLUMN, SESSION_COLUMN, Name
from bayests_core.reading.choosing.columns import position
from bayests_core.reading.options import ALL, NONE, SIGNAL_KINDS
from bayests_core.reading.report import MOST_OBJECTS_LISTED

TABLE = "Which table or sheet of the file to read."
COVARIATES = (
    "Columns that may explain the signal, such as the airmass or a tracer of activity. Each that is pressed "
    "gets a slope in a search, and in any model that has the component Covariates."
)
SWITCHES = ("joint", "keep_flagged", "events")


class Choices(Form):
    """The fields are named as in `ReadOptions`. What a menu cannot list may be typed."""

    object = menu(
        LABELS["object"], "Which of the table's objects to analyse. The number of its rows is in brackets."
    )
    typed_object = entry("Other object", f"The menu has only the first {MOST_OBJECTS_LISTED:,} objects.")
    table = menu(LABELS["table"], TABLE)
    typed_table = entry("Table's name", TABLE)
    time = menu(LABELS["time"], "The column that says when each point was measured.")
    signal = menu(
        LABELS["signal"], "The column of measurements: a magnitude, a flux, a velocity or anything else."
    )
    signal_kind = menu(
        LABELS["signal_kind"], "It decides which way is fainter, and whether orbits are looked for."
    )
    error = menu(LABELS["error"], GLOSSARY["error bar"])
    time_unit = menu(LABELS["time_unit"], "The unit that the file's times are in.")
    band = menu(LABELS["band"], GLOSSARY["band"])
    typed_band = entry("Band's name", GLOSSARY["band"])
    joint = switch(LABELS["joint"], GLOSSARY["joint fit"])
    keep_flagged = switch(LABELS["keep_flagged"], "Use the rows that the file's quality flags mark as bad.")
    events = switch(LABELS["events"], GLOSSARY["events"])
    time_error = menu(LABELS["time_error"], GLOSSARY["time error"])
    error_low = menu(LABELS["error_low"], GLOSSARY["split"])
    error_high = menu(LABELS["error_high"], GLOSSARY["split"])
    by = menu(LABELS["by"], "The column that tells the objects of a table apart.")
    coordinates = entry(
        LABELS["coordinates"],
        "The star's place in degrees, as in 144.488 -20.812, to move JD or MJD to the barycentre.",
    )
    covariate = forms.choices(LABELS["covariate"])


class Labels(Form):
    """The fields are named as in `LightCurve`."""

    signal_name = entry("Signal's name", "For the vertical axis, in every plot, table and saved file.")
    signal_unit = entry("Signal's unit", "Such as m/s. It is only a label: no number is converted.")
    time_name = entry("Time's name", "For the horizontal axis, such as BJD − 2450000.")


class DataTab(View):
    title = "Data"
    follows = ("data", "unread", "requested", "lesson")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._choices = Choices(
            self, self._reread, covariate=self._choose_covariates, coordinates=self._locate
        )
        self._labels = Labels(self, lambda name, text: state.relabel(**{name: text}))
        self._give_up = self.button(
            "Give up on this choice", lambda: state.param.update(unread=None, error="")
        )
        self._guess = self.button("Leave them to the reader", lambda: state.reread(covariate=()), "link")
        self._covariates = box(
            "fields",
            Text(term(LABELS["covariate"], COVARIATES), style="lead"),
            self._choices.widget("covariate", "chips columns"),
            self._guess,
        )
        fields = (self._choices.widget(name) for name in self._choices.fields if name != "covariate")
        self._reader = box("section", *fields, self._covariates, self._give_up)
        self._axes = box("section", Text(tag("h2", "Axes")), *map(self._labels.widget, self._labels.fields))
        self._report = Text(style="sheet report", tabindex="0")

    def __panel__(self) -> Any:
        return box("split", box("sections form", self._reader, self._axes), self._report)

    def refresh(self) -> None:
        state, unread, data, choices = self.state, self.state.unread, self.state.data, self.state.read_choices
        reveal({self._reader: choices, self._axes: data and not unread, self._give_up: data and unread})
        if unread and choices:
            self._fill(choices[1], unread.columns, unread.objects, None)
            self._report.write(*failure_report(unread, data is not None))
        elif data:
            if data.reading and choices:
                self._fill(choices[1], data.reading.column_names, data.reading.objects, data.reading)
            self._labels.fill(**{name: getattr(data.curve, name) for name in self._labels.fields})
            self._labels.reveal(signal_name=not data.curve.events, signal_unit=not data.curve.events)
            self._report.write(*reading_report(data, with_caption=not state.lesson))

    def _fill(
        self,
        options: ReadOptions,
        columns: Sequence[str],
        objects: Mapping[str, int],
        reading: Reading | None,
    ) -> None:
        form, names = self._choices, {name: name for name in columns}

        def offer(option: str, choices: Mapping[str, str], chosen: str | None) -> None:
            """The reader's own choice is shown as such, and can be returned to."""
            given = getattr(options, option)
            found = given is None and reading is not None and getattr(reading.options, option) is None
            automatic = f"{chosen or 'none'} (auto)" if found and option != "by" else "auto"
            value = "" if given is None else str(given) if str(given) in choices else chosen or ""
            form.offer(option, {"": automatic, **choices}, value)

        for role in ROLES:
            choices = names | {"none": "none: estimate it"} if role == "error" else names
            offer(role, choices, reading.columns.get(role) if reading else None)
        offer(
            "time_unit", {unit: unit for unit in DAYS_PER_UNIT}, reading.curve.time_unit if reading else None
        )
        offer("signal_kind", {kind: kind for kind in SIGNAL_KINDS}, _kind(reading.curve) if reading else None)
        offer("by", names, None)
        if reading:
            offer("table", {name: name for name in reading.tables}, reading.table)
            offer(
                "band",
                {band: f"{band} ({rows:,})" for band, rows in reading.bands.items()},
                reading.band or ALL,
            )
        given = options.object or ""
        listed = {"": "choose one"} | {name: f"{name} ({rows:,})" for name, rows in objects.items()}
        listed |= {ALL: "all, merged"}
        form.offer("object", listed | {given: listed.get(given, given)}, given)
        form.fill(**{name: getattr(options, name) for name in SWITCHES})
        form.fill(typed_object=given, typed_table=str(options.table or ""), typed_band=options.band or "")
        self._fill_covariates(options, columns, reading)
        form.fill(coordinates=_degrees(options.coordinates))
        found = reading and not reading.options.coordinates and reading.moved_for
        form.widgets["coordinates"].placeholder = f"{_degrees(found)} (auto)" if found else "degrees"
        # Events have no groups, and several files always have.
        decided = options.events or (reading and reading.files)
        form.reveal(
            object=objects or given or reading is None,
            typed_object=len(objects) >= MOST_OBJECTS_LISTED,
            table=reading and len(reading.tables) > 1,
            band=reading and reading.bands,
            joint=not decided and (options.joint or _may_have_groups(reading)),
            **dict.fromkeys(("typed_table", "typed_band"), reading is None),
            **dict.fromkeys(
                ("signal", "signal_kind", "error", "error_low", "error_high"), not options.events
            ),
        )

    def _fill_covariates(self, options: ReadOptions, columns: Sequence[str], reading: Reading | None) -> None:
        """Offer the columns that have no other role. Those that the reader guessed are pressed too."""
        guessed = reading.curve.covariates if reading and reading.curve.covariates_guessed else ()
        pressed = [_column(x, columns) for x in (options.named_covariates if options.covariate else guessed)]
        taken = reading.columns.values() if reading else ()
        offered = {
            name: shortened(name, LONGEST_NAME)
            for name in (*columns, *pressed)
            if name not in taken or name in pressed
        }
        self._choices.offer("covariate", offered, pressed)
        reveal(
            {self._covariates: pressed or (offered and not options.events), self._guess: options.covariate}
        )

    def _choose_covariates(self, pressed: list[str]) -> None:
        self.state.reread(covariate=tuple(pressed) or NONE)

    def _locate(self, text: str) -> None:
        self.state.reread(coordinates=text.replace("−", "-").replace(",", " ").split() or None)

    def _reread(self, field: str, value: str | bool) -> None:
        option = field.removeprefix("typed_")
        value = str(value).strip() if option != field else value
        changes: dict[str, Any] = {option: value if option in SWITCHES else value or None}
        # Another object may lack this band, and one band would leave nothing to join it with.
        self.state.reread(**changes, **({"band": None} if option in ("object", "joint") else {}))


def _column(wanted: str | int, columns: Sequence[str]) -> str:
    """Name a column as the table does. Of several files, only the first one's columns are known."""
    with suppress(InputError):
        return columns[position(wanted, columns, "column")]
    return str(wanted)


def _degrees(coordinates: tuple[float, float] | None) -> str:
    return " ".join(f"{angle:.10g}" for angle in coordinates or ())


def _kind(curve: LightCurve) -> str:
    known = "magnitude" if curve.magnitudes else "velocity" if curve.velocities else "flux"
    return "unknown" if curve.kind_guessed else known


def _may_have_groups(reading: Reading | None) -> bool:
    """Observers and nights are told apart only in a joint reading, so until then a column's name must do."""
    if reading is None or len(reading.bands) > 1:
        return True
    names = map(Name, reading.column_names)
    return any(name.matches(OBSERVER_COLUMN) or name.matches(SESSION_COLUMN) for name in names)
