"""The side panel that leads a student through a lesson."""

import re
from typing import Any

import panel as pn

from bayests_app.dashboard.panels.lesson import Lesson, lessons, start_lesson
from bayests_app.dashboard.parts.forms import Form, choices
from bayests_app.dashboard.parts.markup import Content, css_text, tag, term
from bayests_app.dashboard.parts.view import View
from bayests_app.dashboard.parts.widgets import Text, annotate_options, box, reveal
from bayests_app.dashboard.state import State
from bayests_app.presentation.glossary import GLOSSARY

_TERM = re.compile(r"\[([^\]]+)\](?:\(([^)]+)\))?")
INVITATION = "Each takes a few minutes, and replaces the data and settings on the page."


class Fields(Form):
    contents = choices("Lessons")


class Lessons(View):
    title = "Lessons"
    follows = ("lesson", "data", "settings", "result", "stale", "stopped", "peak", "fold", "dragging")
    fades = False

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._form = Fields(self, contents=lambda pressed: self._start(pressed[0]) if pressed else None)
        self._explained = ""  # a lesson's explanation stays while the student explores further
        self._list = self._form.widget("contents", "contents", pn.widgets.CheckButtonGroup)
        self._contents = box("sections", box("section", Text(INVITATION, style="prose"), self._list))
        self._text, self._task = Text(style="sheet prose", tabindex="0"), Text(style="prose", role="status")
        self._do = self.button("Do it for me", lambda: lessons()[state.lesson].do_task(state), "primary")
        self._onward = self.button("Next lesson", self._go_on, "primary")
        self._again = self.button("Start again", lambda: self._start(state.lesson))
        back = self.button("‹ All lessons", state.leave_lesson, "link back")
        footer = box("footer", self._task, box("line", self._do, self._onward, self._again))
        self._page = box("stack", back, self._text, footer)

    def __panel__(self) -> Any:
        return box("stack", self._contents, self._page)

    def refresh(self) -> None:
        state, lesson = self.state, lessons().get(self.state.lesson)
        reveal({self._contents: not lesson, self._page: lesson})
        self._show_contents()
        if lesson is None:
            self._explained = ""
            return
        if self._explained != state.lesson and state.settled and not state.dragging:
            self._check(lesson)
        title = tag("h3", _numbered(state.lesson))
        if self._explained == state.lesson:
            self._explain(lesson, title)
        else:
            self._introduce(lesson, title)

    def _show_contents(self) -> None:
        titles = {key: _numbered(key) + " ✓" * (key in self.state.lessons_done) for key in lessons()}
        self._form.offer("contents", titles, [])
        annotate_options(self._list, aside=[css_text(lesson.summary) for lesson in lessons().values()])

    def _check(self, lesson: Lesson) -> None:
        state = self.state
        if lesson.after.is_shown(state):
            self._explained = state.lesson
            state.lessons_done |= {state.lesson}
            if lesson.after.tab != lesson.before.tab:
                state.tab = lesson.after.tab
        elif lesson.before.pin and state.pinned is None and lesson.before.is_shown(state):
            state.pin(undoable=False)

    def _introduce(self, lesson: Lesson, title: str) -> None:
        state = self.state
        is_done, is_set_up = lesson.after.is_shown(state), lesson.before.is_shown(state)
        remark = "" if is_set_up else "The page is not as this lesson set it up."
        if is_done:
            remark = "Press Resume to finish the analysis." if state.stopped else "That's it. Working…"
        self._text.write(title, *paragraphs(lesson.before.text))
        self._task.write(
            tag("p.task", tag("strong", "Your turn. "), lesson.task), remark and tag("p.note", remark)
        )
        self._do.disabled = not state.settled  # until then there is nothing to compare the change with
        reveal(
            {
                self._do: is_set_up and not is_done,
                self._onward: False,
                self._again: not (is_set_up or is_done),
            }
        )

    def _explain(self, lesson: Lesson, title: str) -> None:
        self._text.write(
            title,
            tag("h4", "What happened"),
            tag(".explanation", *paragraphs(lesson.after.text)),
            tag("p", tag("strong", "Go further. "), lesson.further),
        )
        moved_on = tag("p.note", "You have changed the page since, so its figures may differ.")
        self._task.write(None if lesson.after.is_shown(self.state) else moved_on)
        self._onward.label = "Next lesson" if self._following else "Open the Simulator"
        reveal({self._do: False, self._onward: True, self._again: True})

    @property
    def _following(self) -> str:
        keys = [*lessons(), ""]
        return keys[keys.index(self.state.lesson) + 1]

    def _go_on(self) -> None:
        if self._following:
            self._start(self._following)
        else:
            self.state.leave_lesson()
            self.state.panel = "Simulator"

    def _start(self, key: str) -> None:
        self._explained = ""
        start_lesson(self.state, key)


def _numbered(key: str) -> str:
    return f"{list(lessons()).index(key) + 1}. {lessons()[key].title}"


def paragraphs(text: str) -> list[str]:
    """[words] and [words](term) take their explanation from the glossary."""
    return [tag("p", *_with_terms(part)) for part in text.strip().split("\n\n")]


def _with_terms(text: str) -> list[Content]:
    pieces = _TERM.split(text)
    content: list[Content] = [pieces[0]]
    for words, name, following in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        content += [term(words, GLOSSARY[name or words]), following]
    return content
