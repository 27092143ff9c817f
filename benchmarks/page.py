"""How quickly the page answers, measured in Chromium, which shares the machine with the server.

python -m benchmarks.page [startup] [slider] [long] [class] [searches]
"""

import http.client
import io
import statistics
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import psutil

from bayests_app.examples import EXAMPLES
from bayests_core import compare
from tests.app.dashboard.driver import Dashboard, Server, launch_chromium, running_server

Row = tuple[str, str, str]  # what was measured, the figure, its target
TABS = 20
CLASS_EXAMPLES = ("51Peg", "clcep", "dscut", "agn", "paper_row1", "aliased")
SEARCHES = 10
LONG = 200_000
FORGOTTEN = 45  # seconds after which Panel has let go of a closed tab
SERVE = ("-m", "bayests_app.cli", "serve", "--no-browser", "--port", "{port}")
EMPTY_PAGE = """
import panel as pn
from bayests_app.dashboard.layout import frame
pn.serve({"/": lambda: frame({"header": pn.Row()})}, port={port}, address="127.0.0.1", show=False)
"""
SCORES = "window.Bokeh?.documents[0]?.get_model_by_name('scores')?.data"
HAS_A_BAR = f"Array.from({SCORES}?.loo ?? []).some((loo) => Number.isFinite(loo) && loo !== 0)"
# Does something, and gives the milliseconds until a condition holds and the next frame has been drawn.
TIMED = """async (element) => {
    const before = JSON.stringify(SCORES.loo), start = performance.now()
    ACTION
    while (!(CONDITION)) await new Promise((wake) => setTimeout(wake, 2))
    await new Promise((wake) => requestAnimationFrame(() => setTimeout(wake)))
    return performance.now() - start
}"""
CLICKED = """async (element, box) => {
    const before = box.value, start = performance.now()
    element.click()
    while (box.value === before) await new Promise((wake) => setTimeout(wake, 2))
    await new Promise((wake) => requestAnimationFrame(() => setTimeout(wake)))
    return performance.now() - start
}"""


def timed(element: Any, action: str, condition: str) -> float:
    script = TIMED.replace("ACTION", action).replace("CONDITION", condition).replace("SCORES", SCORES)
    return float(element.evaluate(script))


def seconds_until(browser: Any, server: Server, condition: str) -> float:
    """From the request, with nothing cached."""
    context = browser.new_context()
    page = Dashboard(context, server.url).page
    moment = page.wait_for_function(f"({condition}) && performance.now()", polling=20).json_value()
    context.close()
    wait_until_idle(server)
    return float(moment) / 1000


def wait_until_idle(server: Server) -> float:
    """Returns the moment when the server last worked."""
    process = psutil.Process(server.process.pid)
    while True:
        moment, used = time.perf_counter(), sum(process.cpu_times()[:2])
        time.sleep(0.1)
        if sum(process.cpu_times()[:2]) - used < 0.015:
            return moment


def startup(browser: Any, server: Server) -> Iterator[Row]:
    drawn = "window.Bokeh?.documents[0]?.is_idle"
    with running_server("-c", EMPTY_PAGE) as bare:
        pairs = [
            (seconds_until(browser, bare, drawn), seconds_until(browser, server, f"{drawn} && {HAS_A_BAR}"))
            for _ in range(4)
        ]
    later = [statistics.median(times) for times in zip(*pairs[1:], strict=True)]
    for name, (empty, bars) in (("first visit", pairs[0]), ("later visits", later)):
        yield (
            f"First bars after an empty page, {name}",
            f"{bars - empty:.1f} s ({bars:.1f} − {empty:.1f})",
            "3 s",
        )


def slider_delays(tab: Dashboard, pause: Callable[[], object]) -> str:
    delays = []
    for direction in ("Up", "Down", "Down", "Up") * 3:
        tab.wait_until("finished")
        pause()
        move = f"element.dispatchEvent(new KeyboardEvent('keydown', {{key: 'Page{direction}'}}))"
        handle = tab.named("scale slider").get_by_role("slider")
        delays.append(timed(handle, move, "JSON.stringify(SCORES.loo) !== before"))
    return f"{statistics.median(delays):.0f} ms (slowest {max(delays):.0f})"


def searches(browser: Any, server: Server) -> Iterator[Row]:
    """One visitor drags a slider while the others' files are searched."""
    context, path = browser.new_context(), EXAMPLES["spotted"].path
    tab, *others = (Dashboard(context, server.url, example="paper_row1") for _ in range(SEARCHES + 1))
    for other in others:
        other.wait_until("finished")
    for other in others:
        other.upload(path)
    for other in others:
        other.wait_until("searching")
    tab.page.bring_to_front()
    figures = slider_delays(tab, lambda: tab.page.wait_for_timeout(500))
    busy = sum(other.status.get_attribute("data-phase") == "searching" for other in others)
    context.close()
    yield f"From a slider's move to new bars, while {busy} other tabs search", figures, ""


def slider(browser: Any, server: Server) -> Iterator[Row]:
    tab = Dashboard(browser.new_context(), server.url, example="paper_row1")
    figures = slider_delays(tab, lambda: wait_until_idle(server))
    tab.page.context.close()
    yield "From a slider's move to new bars, paper_row1.csv", figures, "250 ms"


def long(browser: Any, server: Server) -> Iterator[Row]:
    rng, days, file = np.random.default_rng(0), np.arange(LONG) / 720, io.BytesIO()
    flux = 1 + 0.002 * np.sin(2 * np.pi * days / 3.7) + rng.normal(0, 0.01, LONG)
    np.savetxt(
        file, np.c_[days, flux, np.full(LONG, 0.01)], "%.8f", ",", header="time,flux,flux_err", comments=""
    )
    tab = Dashboard(browser.new_context(), server.url, example="paper_row1")
    tab.wait_until("finished")
    start = time.perf_counter()
    with tab.new_result(settled=False):
        tab.upload("long.csv", file.getvalue())
    read = time.perf_counter()
    with tab.new_result(settled=False):
        tab.button("Paper's five").click()
    tab.page.wait_for_function(HAS_A_BAR, polling=20)
    yield f"Sending and reading {LONG:,} points", f"{read - start:.1f} s", ""
    yield "From then to the first bar of the paper's five", f"{time.perf_counter() - read:.1f} s", "2 s"
    shown, quiet = [], []
    for pause in (1000, 2500, 5000):  # to catch it at different stages
        tab.page.wait_for_timeout(pause)
        if tab.status.get_attribute("data-phase") == "finished":
            break
        pressed = time.perf_counter()
        shown.append(timed(tab.button("Stop"), "element.click()", "!element.isConnected"))
        quiet.append(wait_until_idle(server) - pressed)
        if tab.button("Resume").count():
            with tab.new_result(settled=False):
                tab.button("Resume").click()
    tab.page.context.close()
    yield "From Stop until the page says so, at worst", f"{max(shown) / 1000:.2f} s", "0.5 s"
    yield "From Stop until the server is idle, at worst", f"{max(quiet):.2f} s", "0.5 s"


def keep_asking(server: Server, waits: list[float], finished: threading.Event) -> None:
    """Time small requests, which wait for the same event loop as every click."""
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    while not finished.wait(0.1):
        start = time.perf_counter()
        connection.request("HEAD", "/static/js/bokeh-api.min.js")
        connection.getresponse().read()
        waits.append(time.perf_counter() - start)


def a_class(browser: Any, server: Server) -> Iterator[Row]:
    """All tabs ask for an analysis at once, and are clicked on in turn until all are done."""
    keys = list(CLASS_EXAMPLES)
    expected = {
        key: compare(EXAMPLES[key].read().curve, **EXAMPLES[key].page_settings.arguments()) for key in keys
    }
    process, context = psutil.Process(server.process.pid), browser.new_context()

    def megabytes() -> float:
        return float(process.memory_info().rss / 1e6)

    def visit() -> Dashboard:
        tab = Dashboard(context, server.url, (1280, 720), example="paper_row2")
        tab.wait_until_settled()
        return tab

    first = visit()
    for key in keys:  # so that the memory before includes every kernel
        first.choose_example(key)
    first.page.close()
    time.sleep(FORGOTTEN)
    before, tabs = megabytes(), [visit() for _ in range(TABS)]
    wait_until_idle(server)
    start, peak, answers, done = time.perf_counter(), megabytes(), [], {}
    waits, finished = list[float](), threading.Event()
    threading.Thread(target=keep_asking, args=(server, waits, finished), daemon=True).start()
    for number, tab in enumerate(tabs):
        choose = "(menu, title) => { menu.value = title; menu.dispatchEvent(new Event('change')) }"
        tab.field("Example").evaluate(choose, EXAMPLES[keys[number % len(keys)]].title)
    while len(done) < TABS:
        for number, tab in enumerate(tabs):
            # The button changes at once, but only the server can write in the box.
            box, chip = tab.field("New model").element_handle(), tab.option("Components", "Sin")
            answers.append(chip.evaluate(CLICKED, box))
            if tab.page.locator(
                ".progress[data-run='2']:is([data-phase=refining], [data-phase=finished])"
            ).count():
                done.setdefault(number, time.perf_counter() - start)
            peak = max(peak, megabytes())
    finished.set()
    right = 0
    for number, tab in enumerate(tabs):
        lines, scores = expected[keys[number % len(keys)]].ranking, tab.scores()
        right += all(abs(scores[line.name] - line.loo) < max(0.06, -0.01 * line.difference) for line in lines)
    faults = sum(len(tab.faults) for tab in tabs)
    context.close()
    time.sleep(FORGOTTEN)
    yield (
        f"{TABS} tabs at once: with the scores of `compare`",
        f"{right}, and {faults} page errors",
        str(TABS),
    )
    yield (
        "The first of them done, and the last",
        f"{min(done.values()):.0f} s, {max(done.values()):.0f} s",
        "",
    )
    clicks = [answer / 1000 for answer in answers]
    for what, delays in (
        ("A click answered, with all tabs in one browser", clicks),
        ("The server's part", waits),
    ):
        yield what, f"{statistics.median(delays):.2f} s (slowest {max(delays):.2f})", "1 s"
    yield (
        f"Server memory after the first tab, at most, and {FORGOTTEN} s after all have closed",
        f"{before:.0f}, {peak:.0f}, {megabytes():.0f} MB",
        "",
    )


def main(wanted: list[str] | None = None) -> None:
    parts = {"startup": startup, "slider": slider, "long": long, "class": a_class, "searches": searches}
    compare(EXAMPLES["paper_row1"].read().curve)  # compiles, if that is still to do
    print("| Measure | Result | Target |\n|---|---|---|")
    with launch_chromium() as browser, running_server(*SERVE) as server:
        for name in wanted or parts:
            for row in parts[name](browser, server):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
