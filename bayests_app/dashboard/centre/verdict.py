"""The verdict, and beside it every warning that bears on it, or the steps of a search as they happen."""

from typing import Any

from bayests_app.compiling import COMPILING
from bayests_app.dashboard.parts.markup import Content, tag, term
from bayests_app.dashboard.parts.plot_frame import Enlargeable
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box
from bayests_app.dashboard.state import State
from bayests_app.dashboard.state.opening import Unread
from bayests_app.presentation.glossary import GLOSSARY
from bayests_core.data.lightcurve import LightCurve
from bayests_core.errors import Message
from bayests_core.kinds.populations import OTHER
from bayests_core.results.claim import OVERWHELMING
from bayests_core.results.display import named_warnings
from bayests_core.results.kinds import is_named
from bayests_core.results.result import Comparison
from bayests_core.results.signals import ClaimedSignal
from bayests_core.results.wording import listed
from bayests_core.text import cycle_epoch, percent, with_error

LONG = 200  # characters; a longer verdict is set smaller, so that its doubts stay in view
MOST_WARNINGS = 2  # that the card has room for, until it is enlarged
NOTABLE_KIND = 0.1  # the probability from which a kind of star is named, where none is likely
CUT_SHORT = "It ended before it had tried every kind of model. Its steps are under Table."


class VerdictCard(View):
    follows = (
        *("work", "result", "worded", "stale", "running", "compiling"),
        *("selected", "pinned", "enlarged", "unread"),
    )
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
        if state.unread:
            self._show_waiting(state.unread)
            return
        compiling = state.phase == "compiling" and not state.settled  # a verdict need not wait for a plot
        behind = not compiling and (state.stale or result is not state.result)
        text = f"{COMPILING} The analysis then goes on by itself." if compiling else self._sentence()
        findings = self._findings(result) if result and not compiling else []
        pinned = state.pinned.verdict if state.pinned and state.pinned is not result else None
        cut_short = term("Search cut short", CUT_SHORT, "badge") if state.cut_short else None
        self._verdict.write(
            tag("h2", term("Verdict", GLOSSARY["verdict"]), self._badge(behind), cut_short),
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

    def _show_waiting(self, unread: Unread) -> None:
        """The last verdict is of other data, and would pass for that of this file."""
        text = f"None yet: the Data tab waits for your choice about {unread.source.name}."
        self._verdict.write(tag("h2", term("Verdict", GLOSSARY["verdict"])), tag("p.verdict", text))
        self._remarks.styles = {"display": "none"}

    def _findings(self, result: Comparison) -> list[str]:
        """Give what the verdict leaves out, on two lines at most."""
        state, remarks = self.state, _chances(result)
        if len(result.signals) > 1:
            remarks.append("The signals' sizes and epochs are under Signals.")
        if state.work and state.work.steps and not (state.searching or state.cut_short):
            remarks.append("A search chose the models; its steps are under Table.")
        figures = _figures(result.signals[0], result.source) if len(result.signals) == 1 else ""
        return list(filter(None, [figures, " ".join(remarks)]))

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


def _figures(signal: ClaimedSignal, curve: LightCurve) -> str:
    parts = []
    if signal.semi_amplitude is not None:
        size, error = signal.semi_amplitude, signal.semi_amplitude_error
        text = with_error(size, error) if error else f"{size:.4g}"
        parts.append(f"semi-amplitude {text} {curve.known_unit}".strip())
    if signal.epoch is not None:
        date, error = signal.epoch, signal.epoch_error
        text = with_error(date, error) if error else cycle_epoch(date, signal.period)
        parts.append(f"{signal.epoch_of} at {text}")
    return " · ".join(parts)


def _chances(result: Comparison) -> list[str]:
    """Give the probability of a period and the kind of star, where the verdict does not."""
    parts, chance = [], result.detection_probability
    # The verdict words any that is in doubt. A tiny one means little until the right models have been tried.
    explained = result.behaviour != "undecided" and result.notes.finished
    if chance is not None and (
        chance >= OVERWHELMING if result.signals else explained and chance <= 1 - OVERWHELMING
    ):
        parts.append(f"Probability of a period at all: {percent(chance)}.")
    if result.kinds and not is_named(result.kinds[0]):
        kinds = (
            f"{'none of the usual kinds' if kind.kind == OTHER else kind.kind} ({percent(kind.probability)})"
            for kind in result.kinds
            if kind.probability >= NOTABLE_KIND
        )
        parts.append(
            f"Kind of star{', if this is light' * result.curve.kind_guessed}: {listed(list(kinds), 'or')}."
        )
    return parts
