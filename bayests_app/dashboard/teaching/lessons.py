"""The side panel that leads a student through a lesson."""

from functools import partial

from bayests_app.dashboard.controls import Content, Element, button, element
from bayests_app.dashboard.state import State
from bayests_app.dashboard.teaching.lesson import Lesson, lessons
from bayests_app.dashboard.teaching.panel import TeachingPanel, paragraphs


class Lessons(TeachingPanel):
    title = "Lessons"
    follows = ("data", "settings", "result", "stale", "stopped", "peak")

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._lessons = list(lessons().values())
        self._open: int | None = None
        self._explained = False  # the explanation stays while the student explores further
        self._completed: set[int] = set()

    def refresh(self) -> None:
        if self._open is None:
            self.controls.show(self._contents())
            return
        state, lesson = self.state, self._lessons[self._open]
        if not self._explained and state.settled:
            if lesson.after.is_shown(state):
                self._explained = True
                self._completed.add(self._open)
                if lesson.after.tab != lesson.before.tab:
                    state.tab = lesson.after.tab
            elif lesson.before.pin and state.pinned is None and lesson.before.is_shown(state):
                state.pin()
        text, footer = self._explanation(lesson) if self._explained else self._introduction(lesson)
        heading = element("h3", f"{self._open + 1}. {lesson.title}")
        back = button("‹ All lessons", self._close, "link")
        body = element(
            ".scroll.prose", back, heading, *text, key=f"{self._open} {self._explained}", tabindex=0
        )
        self.controls.show(element(".teaching", body, element(".footer", *footer)))

    def _contents(self) -> Element:
        def entry(index: int, lesson: Lesson) -> Element:
            start = button(f"{index + 1}. {lesson.title}", partial(self._start, index), "link")
            done = element("span.completed", " ✓ done") if index in self._completed else None
            return element("li", start, done, element("p", lesson.summary), key=lesson.title)

        note = element("p", "Each takes a few minutes, and replaces the data and settings on the page.")
        entries = (entry(index, lesson) for index, lesson in enumerate(self._lessons))
        return element(".teaching", element(".scroll.prose", note, element("ol.contents", *entries)))

    def _introduction(self, lesson: Lesson) -> tuple[list[Element], list[Content]]:
        state = self.state
        footer: list[Content] = [element("p.task", element("strong", "Your turn. "), lesson.task)]
        if lesson.after.is_shown(state):
            waiting = "Press Resume to finish the analysis." if state.stopped else "That's it. Working…"
            footer += [element("p.aside", waiting, role="status")]
        elif lesson.before.is_shown(state):
            # Until then there is nothing for the change to be compared with.
            footer += [
                button("Do it for me", lambda: lesson.do_task(state), "primary", disabled=not state.settled)
            ]
        else:
            strayed = element("p.aside", "The page no longer shows this lesson's set-up.", role="status")
            footer += [strayed, self._again()]
        return paragraphs(lesson.before.text), footer

    def _explanation(self, lesson: Lesson) -> tuple[list[Element], list[Content]]:
        text = [
            element("h4", "What happened"),
            element(".explanation", *paragraphs(lesson.after.text)),
            element("p", element("strong", "Go further. "), lesson.further),
        ]
        following = self._lessons.index(lesson) + 1
        onward = (
            button("Next lesson", partial(self._start, following), "primary")
            if following < len(self._lessons)
            else button("Open the Simulator", lambda: self.state.param.update(panel="Simulator"), "primary")
        )
        moved_on = element("p.aside", "You have changed the page since, so its figures may differ.")
        return text, [
            None if lesson.after.is_shown(self.state) else moved_on,
            element(".line", onward, self._again()),
        ]

    def _again(self) -> Element:
        return button("Start again", partial(self._start, self._open or 0))

    def _start(self, index: int) -> None:
        self._open = None  # so that no half-made set-up is taken for the student's doing
        self.state.unpin()
        self._lessons[index].before.show(self.state)
        self._open, self._explained = index, False
        self.refresh()

    def _close(self) -> None:
        self._open = None
        self.refresh()
