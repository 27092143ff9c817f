"""The side panel that makes a light curve from a known model, and says whether the analysis finds it."""

from dataclasses import replace
from functools import partial
from typing import Any

import panel as pn

from bayests_app.dashboard.panels.recovery import Estimate, Recovery, recovery
from bayests_app.dashboard.parts.forms import Form, entry, menu, parse_number
from bayests_app.dashboard.parts.markup import Content, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.experiment import Experiment
from bayests_app.presentation.glossary import GLOSSARY
from bayests_app.presentation.group_parameters import listed
from bayests_core.errors import InputError
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.settings import CHOICES
from bayests_core.simulation.cadences import CADENCES
from bayests_core.simulation.simulate import Simulation
from bayests_core.tables import Table
from bayests_core.text import rounded

SET_UP, OUTCOME = "Set up", "Was it recovered?"
GROUPS_HELP = "How many instruments take turns. Each has a random zero point, and they are fitted jointly."
MODELS = {
    NO_MODEL: "constant",
    "Off+Stoch": "noisy",
    "Sin": "periodic",
    "Sin+Stoch": "periodic and noisy",
    "Harm3": "not a sine",
    "Sin+Sin": "two periods",
    "Sin3": "a pulsator's modes",
    "Chirp": "a changing period",
    "Eclipses": "an eclipsing binary",
    "Pulse": "one flare",
    "Trend": "drifting",
    "OU": "red noise",
    "DRW": "a damped random walk",
    "Smooth": "smooth red noise",
    "Wiener": "a random walk",
    "QP": "a cycle that drifts",
    "Sin+OU": "a period in red noise",
    "OU+QP": "a drifting cycle in red noise",
    "RateSin": "periodic events",
    "RateTrend": "quickening events",
}
WITH_A_SIGNAL = ("sampling", "groups", "error", "error_model", "exposure")


class Truth(Form):
    page = menu("Simulator", options=(SET_UP, OUTCOME))
    model = menu("True model")
    typed = entry("or type one", GLOSSARY["model"])


class Observing(Form):
    """The fields are named as in `Experiment`."""

    sampling = menu("Sampling", options=CADENCES)
    points = entry("Points", "How many measurements or events there are.")
    groups = entry("Groups", GROUPS_HELP)
    span = entry("Span [d]", GLOSSARY["span"])
    error = entry("Error bar", GLOSSARY["error bar"])
    error_model = menu("Noise", options=CHOICES["error_model"])
    time_error = entry("Time error [d]", GLOSSARY["time error"])
    exposure = entry("Exposure time [d]", GLOSSARY["exposure"])
    seed = entry("Random seed", GLOSSARY["seed"])


class Simulator(View):
    title = "Simulator"
    follows = ("data", "experiment", "result", "stale", "stopped")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._recovery: tuple[int, Recovery] | None = None  # with the run that it judges
        self._truth = truth = Truth(self, model=self._choose, typed=self._choose)
        truth.fill(page=OUTCOME if self._simulation else SET_UP)
        self._observing, self._values = Observing(self, self._observe), Form(self)
        self._parameters, self._report = box("fields"), Text(style="sheet prose", tabindex="0")
        self._set_up = box(
            "sections",
            box(
                "section",
                Text(tag("h2", term("The truth", GLOSSARY["truth"]))),
                truth.widget("model", "bare"),
                truth.widget("typed", placeholder="as Trend+Sin+Stoch"),
                self._parameters,
            ),
            box(
                "section",
                Text(tag("h2", term("Observing", GLOSSARY["sampling"]))),
                *map(self._observing.widget, self._observing.fields),
            ),
        )
        self._first = self.button("Simulate", self._simulate, "primary")
        self._next = self.button(
            "Simulate again", self._again, "primary", help="The same, with the next seed."
        )

    def __panel__(self) -> Any:
        pages = self._truth.widget("page", "tabs", pn.widgets.RadioButtonGroup)
        return box("stack", pages, self._set_up, self._report, box("footer", self._first, self._next))

    def refresh(self) -> None:
        state = self.state
        if self._simulation and state.result and state.settled:
            work = partial(recovery, self._simulation, state.result)
            self.compute(work, partial(self._judged, state.runs))
        setting_up = self._truth.page == SET_UP
        reveal(dict.fromkeys((self._set_up, self._first), setting_up))
        reveal(dict.fromkeys((self._report, self._next), not setting_up))
        self._show_truth()
        self._show_observing()
        self._report.write(*self._outcome())

    @property
    def _simulation(self) -> Simulation | None:
        return self.state.data.simulation if self.state.data else None

    def _judged(self, run: int, found: Recovery) -> None:
        self._recovery = run, found
        self._report.write(*self._outcome())

    def _show_truth(self) -> None:
        experiment, model = self.state.experiment, self.state.experiment.form
        models = {name: f"{name}: {kind}" for name, kind in MODELS.items()}
        models |= {component.name: component.name for component in experiment.components}
        models.setdefault(experiment.model, experiment.model)
        self._truth.offer("model", models, experiment.model)
        self._truth.fill(typed="")
        names = {f"value_{n}": name for n, name in enumerate(listed(model, experiment.settable))}
        if self.is_new("parameters", experiment.model):
            fields = {
                key: entry(_label(name, model.unit(name)), self._meaning(name)) for key, name in names.items()
            }
            self._values = form = Form.of(fields)(self, lambda key, text: self._set_value(names[key], text))
            self._parameters.objects = [form.widget(key, placeholder="random") for key in names]
        given = experiment.parameters
        self._values.fill(**{key: f"{given[n]:.12g}" if n in given else "" for key, n in names.items()})

    def _meaning(self, name: str) -> str:
        meaning = self.state.experiment.form.quantity(name).meaning or name
        return f"{meaning[0].upper()}{meaning[1:]}. Left empty, it is drawn from its prior."

    def _show_observing(self) -> None:
        experiment, form = self.state.experiment, self._observing
        values = {name: getattr(experiment, name) for name in form.fields}
        form.fill(**{name: x if isinstance(x, str) else f"{x:.12g}" for name, x in values.items()})
        form.reveal(**dict.fromkeys(WITH_A_SIGNAL, not experiment.events))
        form.widgets["sampling"].describe(CADENCES[experiment.sampling].summary)
        form.widgets["error_model"].describe(GLOSSARY[experiment.error_model])

    def _outcome(self) -> list[Content]:
        state = self.state
        if self._simulation is None:
            return [tag("p", "The page is not showing a simulated curve. Set one up, and press Simulate.")]
        if self._recovery is None or self._recovery[0] != state.runs:
            return [tag("p", "Press Resume to finish the analysis." if state.stopped else "Analysing…")]
        found = self._recovery[1]
        content: list[Content] = [tag("h3.recovery", found.headline, role="status")]
        content += [tag("p", sentence) for sentence in found.sentences]
        if found.estimates:
            titles = ("", term("truth"), term("68% interval"), "")
            table = Table("Estimates", titles, list(map(_row, found.estimates)), (False, True, True, True))
            inside = sum(estimate.inside for estimate in found.estimates)
            count = (
                f"{inside} of {len(found.estimates)} true values lie in their intervals; expect two in three."
            )
            content += [
                tag(".estimates", table.html()),
                tag("p.note", f"{count} The Overview marks them on the posteriors."),
            ]
        return content

    def _choose(self, model: str) -> None:
        if model.strip():
            formula = replace(self.state.experiment, model=model).form.formula  # which refuses a bad name
            self.state.set_up(model=formula or NO_MODEL)

    def _set_value(self, name: str, text: str) -> None:
        others = {key: value for key, value in self.state.experiment.parameters.items() if key != name}
        self.state.set_up(parameters=others | {name: parse_number(name, text)} if text.strip() else others)

    def _observe(self, name: str, text: str) -> None:
        kind, label = type(getattr(Experiment, name)), Observing.label_of(name).partition(" [")[0]
        value = text if kind is str else parse_number(label, text)
        if kind is int and not float(value).is_integer():
            raise InputError(f"{label} must be a whole number, not {value:g}.")
        self.state.set_up(**{name: kind(value)})

    def _again(self) -> None:
        self._simulate(seed=self.state.experiment.seed + 1)

    def _simulate(self, **changes: Any) -> None:
        if self.state.simulate(**changes) and self._simulation:
            self.state.select(self._simulation.model.formula)
            self.state.tab = "Overview"
            self._truth.fill(page=OUTCOME)


def _label(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit not in ("", "signal") else name


def _row(estimate: Estimate) -> tuple[str, ...]:
    ends = estimate.interval.low, estimate.interval.high
    truth, low, high = (rounded(x, ends[1] - ends[0]).replace("-", "−") for x in (estimate.truth, *ends))
    return estimate.name, truth, f"{low} to {high}", "in" if estimate.inside else "out"
