"""The verdict, and beside it every warning that bears on it, or the steps of a search as they happen."""

from typing import Any

from bayests_app.compiling import COMPILING
from bayests_app.dashboard.parts.markup import Content, tag, term
from bayests_app.dashboard.parts.plot_frame import Enlargeable
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.errors import Message
from bayests_core.results.display import named_warnings
from bayests_core.results.findings import signals_described
from bayests_core.results.result import Comparison
from bayests_core.text import cycle_epoch, with_error

LONG = 200  # characters; a longer verdict is set smaller, so that its doubts stay in view
MOST_WARNINGS = 2  # that the card has room for, until it is enlarged


class VerdictCard(View):
    follows = ("work", "result", "worded", "stale", "running", "compiling", "selected", "pinned", "enlarged")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._verdict, self._aside = Text(style="conclusion", aria_live="polite"), Text(style="beside")
        self._more = self.button("", lambda: state.param.update(enlarged="verdict"), "link more")
        self._remarks = box("remarks", self._aside, self._more)
        self._frame = Enlargeable(self, "verdict", [], box("findings", self._verdict, self._remarks))

    def __panel__(self) -> Any:
        return self._frame.box

    def refresh(self) -> None:
        state, result = self.state, self.state.worded
        compiling = state.phase == "compiling" and not state.settled  # a verdict need not wait for a plot
        behind = not compiling and (state.stale or result is not state.result)
        text = f"{COMPILING} The analysis then goes on by itself." if compiling else self._sentence()
        findings = _findings(result) if result and not compiling else []
        if state.work and state.work.steps and not state.searching:
            findings.append("A search chose the models; its steps are under Table.")
        pinned = state.pinned.verdict if state.pinned and state.pinned is not result else None
        self._verdict.write(
            tag("h2", term("Verdict", GLOSSARY["verdict"]), self._badge(behind)),
            tag(
                ".stale" if behind else "",
                tag("p.verdict" + ".long" * (len(" ".join([text, *findings])) > LONG), text),
                *(tag("p.finding", line) for line in findings),
                pinned and tag("p.pinned", "Pinned: ", pinned),
            ),
        )
        self._verdict.html_attributes = {"aria-live": "polite" if state.settled else "off"}
        warnings = self._warnings(result) if result and not state.searching else []
        if state.searching:
            self._show_steps()
        else:
            self._show_warnings(warnings, behind)
        self._more.label = f"Show all {len(warnings)} in full" if len(warnings) > 1 else "Show it in full"
        self._more.styles = {"display": "block" if warnings and not self._frame.enlarged else "none"}
        self._remarks.styles = {
            "display": "flex" if warnings or state.searching else "none",
            "flex-grow": "12" if state.searching else "3",  # the steps are then all that there is to read
        }

    def _sentence(self) -> str:
        state = self.state
        if state.data is None:
            return "No light curve is open yet; see the Data tab."
        if state.worded and state.worded.fits:
            return state.worded.verdict
        if state.stopped:
            return "Nothing has been sampled yet; press Resume."
        return "Searching for the models that suit this curve…" if state.searching else "Sampling…"

    def _show_steps(self) -> None:
        """Show the newest step first, so that it is always in view."""
        steps = self.state.work.steps if self.state.work else ()
        title = "The search was stopped" if self.state.stopped else "The search so far"
        lines = (tag("li", step) for step in reversed(steps))
        self._aside.write(
            tag("h2", term(title, GLOSSARY["search"])),
            tag("ol.steps", *lines, reversed="")
            if steps
            else tag("p.note", "First it tries the plainest models, and looks for outliers."),
        )

    def _show_warnings(self, warnings: list[Message], behind: bool) -> None:
        in_full = self._frame.enlarged
        lines = (tag("li", tag("span", text), help=None if in_full else text) for text in warnings)
        self._aside.write(
            tag("h2.caution", "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"),
            tag(
                "ul.warnings" + ".stale" * behind + ("" if in_full else ".brief"),
                *list(lines)[: None if in_full else MOST_WARNINGS],
            ),
        )

    def _badge(self, behind: bool) -> Content:
        if behind:
            return term("Out of date", "This answers the settings before your last change.", "badge")
        if self.state.result and self.state.result.provisional:
            return term("Provisional", GLOSSARY["provisional"], "badge")
        return None

    def _warnings(self, result: Comparison) -> list[Message]:
        """List the warnings, with those of the winner and of the model on show before the other models'."""
        order = dict.fromkeys([result.best, self.state.selected, *result.fits])
        by_model = {name: result.model_warnings.get(name, []) for name in order if name}
        return [*result.warnings, *named_warnings(by_model)]


def _findings(result: Comparison) -> list[str]:
    """List the figures that the verdict leaves out, a line for each signal that it describes."""
    lines, curve, signals = [], result.source, result.judgement.signals
    for signal in signals[: signals_described(len(signals))]:
        parts = [f"{with_error(signal.period, signal.error)} {curve.time_unit}"] if len(signals) > 1 else []
        if signal.semi_amplitude is not None:
            size, error = signal.semi_amplitude, signal.semi_amplitude_error
            text = with_error(size, error) if error else f"{size:.4g}"
            parts.append(f"semi-amplitude {text} {curve.known_unit}".strip())
        if signal.epoch is not None:
            date, error = signal.epoch, signal.epoch_error
            text = with_error(date, error) if error else cycle_epoch(date, signal.period)
            parts.append(f"{signal.epoch_of} at {text}")
        lines += [" · ".join(parts)] if parts else []
    return lines
