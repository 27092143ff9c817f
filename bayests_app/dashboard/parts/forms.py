"""A form is a `param` object. Its widgets are made from its parameters, with their labels and docs."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import panel as pn
import param

from bayests_app.dashboard.parts.markup import tag
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, box, described, dressed
from bayests_core.errors import InputError

# Numbers are typed as text, since Panel's number boxes drop a mistake without saying so, and cannot be empty.
WIDGETS = {
    param.String: pn.widgets.TextInput,
    param.Boolean: pn.widgets.Checkbox,
    param.Selector: pn.widgets.Select,
    param.Integer: pn.widgets.IntSlider,
    param.ListSelector: pn.widgets.CheckButtonGroup,
}


def menu(label: str, doc: str = "", options: Iterable[str] = ()) -> Any:
    return param.Selector(objects=list(options), label=label, doc=doc, check_on_set=False)


def choices(label: str, doc: str = "") -> Any:
    """Declare a field with options of which any number may be chosen."""
    return param.ListSelector([], objects=[], label=label, doc=doc, check_on_set=False)


def entry(label: str, doc: str = "") -> Any:
    return param.String(label=label, doc=doc)


def switch(label: str, doc: str = "", on: bool = False) -> Any:
    return param.Boolean(on, label=label, doc=doc)


class Form(param.Parameterized):
    """The visitor's edits go to the view's actions. The view then refreshes, and `fill`s the form from the
    state, which also puts a refused field back as it was."""

    def __init__(
        self,
        view: View,
        otherwise: Callable[[str, Any], object] | None = None,
        **actions: Callable[[Any], object],
    ) -> None:
        """Each of `actions` takes its field's value. `otherwise` takes any other's name and value."""
        super().__init__()  # type: ignore[no-untyped-call]
        self.widgets: dict[str, Any] = {}
        self._filling = False
        self._offered: dict[str, Mapping[str, str]] = {}

        def edited(event: Any) -> None:
            if not self._filling:
                view.act(partial(enter, event.name, event.new))

        def enter(name: str, value: Any) -> None:
            # A click on a tab also sends what was typed, and must not wipe out the answer to that.
            if not isinstance(self.widgets.get(name), _BUTTONS):
                view.state.error = ""
            (actions.get(name) or partial(otherwise or (lambda *_: None), name))(value)

        for name in self.fields:
            self.param.watch(edited, name)

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> type["Form"]:
        """Make a form's class from fields that depend on the model."""
        return type(cls.__name__, (cls,), dict(fields))

    @classmethod
    def label_of(cls, name: str) -> str:
        """Return a field's label as it was declared."""
        return str(cls.param[name].label)

    @property
    def fields(self) -> list[str]:
        return [name for name in self.param if name != "name"]

    def widget(self, name: str, style: str = "field", kind: Any = None, **options: Any) -> Any:
        """A "field" has its label beside it, and a "bare" one is labelled for screen readers alone."""
        field = self.param[name]
        kind = described(kind or WIDGETS[type(field)])
        if "description" in kind.param:  # which is read as markup, and cannot be reached by keyboard
            options["description"] = None
        with self._quietly():
            self.widgets[name] = made = kind.from_param(field, **dressed("widgets", style), **options)
        made.describe(field.doc or None, None if issubclass(kind, _LABELLED) else field.label)
        return made

    def fill(self, **values: Any) -> None:
        with self._quietly():
            self.param.update(**{name: v for name, v in values.items() if v != getattr(self, name)})

    def offer(self, name: str, options: Mapping[str, str] | Iterable[str], value: Any) -> None:
        """`options` maps each value to its text, or lists values that are their own."""
        texts = options if isinstance(options, Mapping) else {option: option for option in options}
        if list(texts.items()) != list(self._offered.get(name, {}).items()):
            self._offered[name] = texts
            with self._quietly():
                self.param[name].objects = _by_text(texts)
                if name in self.widgets:  # which would miss that its options, or its value, had only moved
                    self.widgets[name].param.trigger("options", "value")
        self.fill(**{name: value})

    def on_keystroke(self, names: Iterable[str], act: Callable[[], object]) -> None:
        """Act as soon as one of these boxes is typed in, before its text is entered."""
        for name in names:
            self.widgets[name].param.watch(lambda _: act(), "value_input")

    def relabel(self, name: str, label: str) -> None:
        self.param[name].label = label

    def reveal(self, **shown: object) -> None:
        for name, flag in shown.items():
            self.widgets[name].visible = bool(flag)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        before, self._filling = self._filling, True
        try:
            yield
        finally:
            self._filling = before


class RangeEntry:
    """Two boxes of a form that hold the ends of one range.

    On the way from 5-20 to 30-50, the boxes hold 30-20. So an end that cannot be applied stays in its box,
    marked as pending, and is applied together with the other.
    """

    def __init__(
        self, view: View, form: Form, names: Sequence[str], title: str, apply: Callable[[float, float], bool]
    ) -> None:
        """The boxes' actions must call `enter`. `apply` raises InputError, or answers as `State.change`."""
        self._view, self._form, self._names, self._title, self._apply = view, form, names, title, apply
        self._subject: object = None
        self._shown: dict[str, tuple[float, str]] = {}  # each box's exact value, and its text
        self._pending: dict[str, str] = {}
        self._applying = False
        self.just_typed = False  # the visitor has typed in the boxes since anything else changed them
        self._reason = Text(style="note grow", role="status")
        self.note = box("line", self._reason, view.button("Cancel", self.cancel, "link"), visible=False)
        form.on_keystroke(names, partial(setattr, self, "just_typed", True))
        view.state.param.watch(lambda _: self.abandon(), "data")  # even while the view is hidden

    def show(self, subject: object, values: Sequence[float], texts: Sequence[str]) -> None:
        """Fill the boxes. `subject` is whatever they stand for, and any typing ends when it changes."""
        if subject != self._subject and not self._applying:
            self.abandon()
        self._subject = subject
        self._shown = dict(zip(self._names, zip(values, texts, strict=True), strict=False))
        self._form.fill(**{name: self._pending.get(name, text) for name, (_, text) in self._shown.items()})

    def enter(self, name: str, text: str) -> None:
        self._pending[name], self.just_typed = text, True
        self._submit()

    def enter_again(self) -> None:
        """Apply the numbers in the boxes, whose meaning has changed. Once that is done, they are old."""
        self._pending = {name: text for name, (_, text) in self._shown.items()} | self._pending
        self._submit()
        self.just_typed = bool(self._pending)

    def cancel(self) -> None:
        self._pending, self.just_typed = {}, False
        self._mark("")

    def abandon(self) -> None:
        """Drop what is pending, and say so."""
        was_pending = bool(self._pending)
        self.cancel()
        if was_pending:
            self._view.state.notice = f"What you typed for {self._title} was not applied."

    def _submit(self) -> None:
        state, ends, self._applying = self._view.state, [], True
        try:
            for name, (value, _) in self._shown.items():
                ends.append(
                    parse_number("The value", self._pending[name]) if name in self._pending else value
                )
            if not self._apply(*ends):
                raise InputError(state.error)
            self._pending.clear()
            self._mark("")
        except InputError as error:
            self._mark(error.message)
            if len(self._pending) > 1 or len(ends) < len(self._names):
                raise
            state.error = ""  # the other end may yet put it right
        finally:
            self._view.refresh()  # so that its own change is not taken for another's
            self._applying = False

    def _mark(self, reason: str) -> None:
        if not (reason or self.note.visible):
            return
        state = self._view.state
        state.half_typed = state.half_typed | {self._title} if reason else state.half_typed - {self._title}
        self._reason.write(reason and tag("span.caution", f"Not applied yet. {reason}"))
        self.note.visible = bool(reason)
        for name in self._names:
            self._form.widgets[name].styles = _PENDING if name in self._pending else _APPLIED


_PENDING = {"--line": "var(--caution)", "--ink": "var(--caution)"}
_APPLIED = dict.fromkeys(_PENDING, "inherit")  # the browser keeps a style that is merely left out
_LABELLED = (pn.widgets.TextInput, pn.widgets.Select)
_BUTTONS = (pn.widgets.RadioButtonGroup, pn.widgets.CheckButtonGroup)


def _by_text(options: Mapping[str, str]) -> dict[str, str]:
    """Widgets know an option by its text, and two long names may be shortened alike."""
    found: dict[str, str] = {}
    for value, text in options.items():
        while text in found:
            text += "\N{ZERO WIDTH SPACE}"
        found[text] = value
    return found


def parse_number(label: str, text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{label[0].upper()}{label[1:]} must be a number, not {text.strip()!r}.") from None
