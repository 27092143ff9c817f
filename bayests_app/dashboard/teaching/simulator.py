"""The side panel that makes a light curve from a known model, and says whether the analysis finds it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from bayests_app.dashboard.controls import (
    Content,
    Element,
    button,
    element,
    field,
    number_box,
    parse_number,
    select,
    tabs,
    term,
    text_box,
)
from bayests_app.dashboard.state import State
from bayests_app.dashboard.teaching.experiment import Estimate, Experiment, Recovery, recovery, settings_for
from bayests_app.dashboard.teaching.panel import TeachingPanel
from bayests_app.glossary import GLOSSARY
from bayests_app.group_parameters import listed
from bayests_core.cadences import CADENCES
from bayests_core.errors import InputError
from bayests_core.model.catalogue import NO_MODEL
from bayests_core.model.scales import measure
from bayests_core.model.settings import CHOICES
from bayests_core.simulation import Simulation

SET_UP, OUTCOME = "Set up", "Was it recovered?"
GROUPS_HELP = "How many instruments take turns. Each has a random zero point, and they are fitted jointly."
MODELS = {
    NO_MODEL: "constant",
    "Off+Stoch": "noisy",
    "Sin": "periodic",
    "Sin+Stoch": "periodic and noisy",
    "Harm3": "not a sine",
    "Sin+Sin": "two periods",
    "Trend": "drifting",
    "OU": "red noise",
    "Smooth": "smooth red noise",
    "Wiener": "a random walk",
    "QP": "a cycle that drifts",
    "Sin+OU": "a period in red noise",
    "OU+QP": "a drifting cycle in red noise",
    "RateSin": "periodic events",
    "RateTrend": "quickening events",
}


class Simulator(TeachingPanel):
    title = "Simulator"
    follows = ("data", "result", "stale", "stopped")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._experiment = Experiment(components=state.settings.components)
        self._simulation: Simulation | None = None
        self._recovery: tuple[int, Recovery] | None = None  # with the run that it judges
        self._page = SET_UP

    def refresh(self) -> None:
        state = self.state
        if self._simulation and state.curve is self._simulation.curve and state.result and state.settled:
            work = partial(recovery, self._simulation, state.result)
            self.compute(work, partial(self._judged, state.runs))
        self._draw()

    def _judged(self, run: int, found: Recovery) -> None:
        self._recovery = run, found
        self._draw()

    def _draw(self) -> None:
        if self._page == SET_UP:
            body = element(".scroll", *self._form(), key=SET_UP)
            action = button("Simulate", self._simulate, "primary")
        else:
            body = element(".scroll.prose", *self._outcome(), key=OUTCOME, tabindex=0)
            action = button(
                "Simulate again", self._again, "primary", help="The same set-up with the next seed."
            )
        pages = tabs((SET_UP, OUTCOME), self._page, self._turn_to)
        self.controls.show(element(".teaching", pages, body, element(".footer", action)))

    def _form(self) -> list[Content]:
        experiment = self._experiment
        names = {name: f"{name}: {kind}" for name, kind in MODELS.items()}
        names |= {c.name: c.name for c in experiment.components}
        names.setdefault(experiment.model, experiment.model)
        typed = text_box("Another true model", "", self._choose, placeholder="as Trend+Sin+Stoch")
        samplings = {name: name for name in CADENCES}
        pattern = select("Sampling", samplings, experiment.sampling, lambda name: self._set(sampling=name))
        laws = {name: name for name in CHOICES["error_model"]}
        law = select("Noise", laws, experiment.error_model, lambda name: self._set(error_model=name))
        signal = not experiment.events
        return [
            element(
                "section.form",
                element("h2", term("The truth", GLOSSARY["truth"])),
                select("True model", names, experiment.model, self._choose),
                field("or type one", typed, help=GLOSSARY["model"]),
                *map(self._parameter, listed(experiment.form, experiment.form.parameters)),
                key="truth",
            ),
            element(
                "section.form",
                element("h2", term("Observing", GLOSSARY["sampling"])),
                field("Sampling", pattern, help=CADENCES[experiment.sampling].summary) if signal else None,
                self._number("points", "Points", "How many measurements or events there are."),
                self._number("groups", "Groups", GROUPS_HELP) if signal else None,
                self._number("span", "Span", GLOSSARY["span"], "d"),
                self._number("error", "Error bar", GLOSSARY["error bar"]) if signal else None,
                field("Noise", law, help=GLOSSARY[experiment.error_model]) if signal else None,
                self._number("time_error", "Time error", GLOSSARY["time error"], "d"),
                self._number("exposure", "Exposure time", GLOSSARY["exposure"], "d") if signal else None,
                self._number("seed", "Random seed", GLOSSARY["seed"]),
                key="observing",
            ),
        ]

    def _parameter(self, name: str) -> Element:
        model, given = self._experiment.form, self._experiment.parameters

        def typed(text: str) -> None:
            others = {key: value for key, value in self._experiment.parameters.items() if key != name}
            self._set(parameters=others | {name: parse_number(name, text)} if text else others)

        box = text_box(
            f"True {name}", f"{given[name]:.12g}" if name in given else "", typed, placeholder="random"
        )
        meaning = f"{model.quantity(name).meaning or name}. Left empty, it is drawn from its prior."
        return field(_label(name, model.unit(name)), box, help=meaning[0].upper() + meaning[1:])

    def _number(self, name: str, label: str, meaning: str, unit: str = "") -> Element:
        whole = isinstance(getattr(Experiment, name), int)

        def typed(value: float) -> None:
            if whole and not value.is_integer():
                raise InputError(f"{label} must be a whole number, not {value:g}.")
            self._set(**{name: int(value) if whole else value})

        box = number_box(label, f"{getattr(self._experiment, name):.12g}", typed)
        return field(_label(label, unit), box, help=meaning)

    def _outcome(self) -> list[Content]:
        state = self.state
        if self._simulation is None or state.curve is not self._simulation.curve:
            return [
                element("p", "The page is not showing a simulated curve. Set one up, and press Simulate.")
            ]
        if self._recovery is None or self._recovery[0] != state.runs:
            return [element("p", "Press Resume to finish the analysis." if state.stopped else "Analysing…")]
        found = self._recovery[1]
        content: list[Content] = [element("h3.recovery", found.headline, role="status")]
        content += [element("p", sentence) for sentence in found.sentences]
        if found.estimates:
            titles = (
                "",
                term("truth", GLOSSARY["truth"]),
                term("68% interval", GLOSSARY["68% interval"]),
                "",
            )
            head = element("tr", *(element("th", title) for title in titles))
            inside = sum(estimate.inside for estimate in found.estimates)
            count = (
                f"{inside} of {len(found.estimates)} true values lie in their intervals; expect two in three."
            )
            content += [
                element("table.estimates", head, *map(_row, found.estimates)),
                element("p.aside", f"{count} The Overview marks them on the posteriors."),
            ]
        return content

    def _choose(self, model: str) -> None:
        if model:
            formula = replace(self._experiment, model=model).form.formula  # which refuses a bad name
            self._set(model=formula or NO_MODEL)

    def _set(self, **changes: Any) -> None:
        self._experiment = replace(self._experiment, **changes)
        self._draw()

    def _turn_to(self, page: str) -> None:
        self._page = page
        self._draw()

    def _again(self) -> None:
        self._set(seed=self._experiment.seed + 1)
        self._simulate()

    def _simulate(self) -> None:
        simulation = self._experiment.run()
        settings = settings_for(simulation)
        truth = simulation.truth_from(measure(simulation.curve, baseline=settings.baseline))
        if self.state.open_curve(simulation.curve, settings, truth):
            self._simulation = simulation
            self.state.select(simulation.model.formula)
            self.state.tab = "Overview"
            self._turn_to(OUTCOME)


def _label(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit not in ("", "signal") else name


def _row(estimate: Estimate) -> Element:
    """With two digits of the interval's width."""
    low, high = estimate.interval.low, estimate.interval.high
    size = max(abs(low), abs(high), abs(estimate.truth))
    digits = min(2 + int(math.log10(size / (high - low))), 9) if high > low else 6
    values = [f"{x:.{max(digits, 2)}g}".replace("-", "−") for x in (estimate.truth, low, high)]
    cells = (estimate.name, values[0], f"{values[1]} to {values[2]}", "in" if estimate.inside else "out")
    return element("tr", *(element("td", cell) for cell in cells), key=estimate.name)
