"""The verdict, and beside it every warning that bears on it."""

from typing import Any

from bayests_app.compiling import COMPILING
from bayests_app.dashboard.controls import Controls, Element, element, term
from bayests_app.dashboard.state import State
from bayests_app.dashboard.view import View
from bayests_app.glossary import GLOSSARY
from bayests_app.rounding import cycle_epoch, with_error
from bayests_app.summary import signal_unit
from bayests_core.results.result import Comparison

LONG = 200  # characters; a longer verdict is set smaller, so that its doubts stay in view


class VerdictCard(View):
    follows = ("result", "worded", "stale", "running", "selected", "pinned")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._controls = Controls(state.refuse, sizing_mode="stretch_both")

    def __panel__(self) -> Any:
        return self._controls

    def refresh(self) -> None:
        state, result = self.state, self.state.worded
        compiling = state.phase == "compiling"
        behind = not compiling and (state.stale or result is not state.result)
        if compiling:
            text = f"{COMPILING} The analysis then goes on by itself."
        elif state.data is None:
            text = "No light curve is open yet; see the Data tab."
        elif result is None:
            text = "Nothing has been sampled yet; press Resume." if state.stopped else "Sampling…"
        else:
            text = result.verdict
        pinned = state.pinned.verdict if state.pinned and state.pinned is not result else None
        warnings = self._warnings(result) if result else []
        findings = _findings(result) if result and not compiling else []
        self._controls.show(
            element(
                ".conclusion" + (".stale" if behind else ""),
                element(
                    ".scroll",
                    element("h2", term("Verdict", GLOSSARY["verdict"]), self._badge(behind)),
                    element(
                        "p.verdict" + ".long" * (len(" ".join([text, *findings])) > LONG),
                        text,
                        aria_live="polite" if state.settled else "off",
                    ),
                    *(element("p.finding", line) for line in findings),
                    element("p.pinned", f"Pinned: {pinned}") if pinned else None,
                    key="verdict",
                    tabindex=0,
                ),
                element(
                    ".scroll.warnings",
                    element("h2", "1 warning" if len(warnings) == 1 else f"{len(warnings)} warnings"),
                    element("ul", *(element("li", warning) for warning in warnings)),
                    key="warnings",
                    tabindex=0,
                )
                if warnings
                else None,
            )
        )

    def _badge(self, behind: bool) -> Element | None:
        state = self.state
        if behind:
            return term("Out of date", "This answers the settings before your last change.", "badge")
        if state.result and state.result.provisional:
            return term("Provisional", GLOSSARY["provisional"], "badge")
        return None

    def _warnings(self, result: Comparison) -> list[str]:
        """Those of the winner and of the model on show come first."""
        order = dict.fromkeys([result.best, self.state.selected, *result.fits])
        by_text: dict[str, list[str]] = {}
        for name in filter(None, order):
            for text in result.model_warnings.get(name, ()):
                by_text.setdefault(text, []).append(name)
        return [*result.warnings, *(f"{', '.join(names)}: {text}" for text, names in by_text.items())]


def _findings(result: Comparison) -> list[str]:
    """The figures that the verdict leaves out, a line for each signal."""
    lines, curve, signals = [], result.source, result.judgement.signals
    for signal in signals:
        parts = [f"{with_error(signal.period, signal.error)} {curve.time_unit}"] if len(signals) > 1 else []
        if signal.semi_amplitude is not None:
            parts.append(f"semi-amplitude {signal.semi_amplitude:.4g} {signal_unit(curve)}".strip())
        if signal.epoch is not None:
            parts.append(f"{signal.epoch_of} at {cycle_epoch(signal.epoch, signal.period)}")
        lines += [" · ".join(parts)] if parts else []
    return lines + (["A search chose these models; its steps are under Table."] if result.steps else [])
