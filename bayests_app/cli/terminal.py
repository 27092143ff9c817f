"""Results, notes and progress as a terminal shows them."""

import shutil
import sys
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from bayests_app.compiling import COMPILING, awaits_compilation
from bayests_app.presentation.signal_tables import answer_tables
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.tables import brief_ranking_table, detail_tables, ranking_table
from bayests_core.model.model import Model
from bayests_core.tables import Table
from bayests_core.text import printable

WIDEST, NARROWEST = 110, 40
INDENT = "  "
# In the short answer.
MOST_ROWS = {"Periodic signals": 10, "Combinations": 4}
MOST_MODELS = 6
WARNING_LINES = 4  # a list of excluded points may run to pages


def describe(summary: Summary, full: bool = False) -> str:
    """Give the answer first. Unless `full` is asked for, that is all."""
    blocks = [_wrapped(summary.heading), "Verdict\n" + _wrapped(summary.result["verdict"], INDENT)]
    if full:
        blocks += map(_table, [*answer_tables(summary), ranking_table(summary)])
    else:
        tables = [*answer_tables(summary, brief=True), brief_ranking_table(summary)]
        blocks += (_table(_shortened(table), ruled=False) for table in tables)
    if summary.window:
        blocks.append(_wrapped(summary.window))
    if warnings := summary.warnings if full else summary.pressing_warnings:
        items = (_wrapped(text, "  - ", None if full else WARNING_LINES) for text in warnings)
        blocks.append("\n".join(["Warnings", *items]))
    if not full:
        return "\n\n".join(blocks) + "\n" + _wrapped("--full adds every model's parameters and priors.")
    if summary.steps:
        steps = (_wrapped(step, f"{number:4}. ") for number, step in enumerate(summary.steps, 1))
        blocks.append("\n".join(["Steps of the search", *steps]))
    return "\n\n".join([*blocks, *map(_table, detail_tables(summary))])


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def note_above(bar: Any, text: str) -> None:
    """Print a note while a progress bar is open. It is drawn again at its next update."""
    if bar.last_print_t >= bar.start_t + bar.delay:  # it has been drawn
        bar.clear()
    note(text)


def note_compilation(models: Iterable[Model]) -> None:
    if awaits_compilation(models):
        note(COMPILING)


def progress_bar(**options: Any) -> Any:
    """Make a progress bar. In a log it is drawn seldom, and not at all for quick work."""
    pace = {"mininterval": 0.1} if sys.stderr.isatty() else {"mininterval": 10, "delay": 10}
    return tqdm(file=sys.stderr, leave=False, dynamic_ncols=True, miniters=0, **pace, **options)


def _shortened(table: Table) -> Table:
    most = MOST_ROWS.get(table.title, MOST_MODELS)
    if len(table.rows) <= most + 1:
        return table
    return replace(table, rows=table.rows[:most], note=f"And {len(table.rows) - most} more. {table.note}")


def _table(table: Table, ruled: bool = True) -> str:
    width = _width() - len(INDENT)
    drawn = "\n\n".join("\n".join(part.lines(ruled, width)) for part in table.parts(width))
    lines = [textwrap.indent(drawn, INDENT)]
    return "\n".join([table.title, *lines, *(_wrapped(line, INDENT) for line in table.note.splitlines())])


def _width() -> int:
    return min(max(shutil.get_terminal_size().columns, NARROWEST), WIDEST)


def _wrapped(text: str, indent: str = "", most_lines: int | None = None) -> str:
    """Wrap text for the terminal, and keep each number beside its error."""
    return textwrap.fill(
        printable(text).replace(" ± ", "\0±\0"),
        _width(),
        initial_indent=indent,
        subsequent_indent=" " * len(indent),
        break_on_hyphens=False,
        max_lines=most_lines,
    ).replace("\0", " ")
