"""The tables as LaTeX, to \\input into a paper. LaTeX itself shrinks one that is wider than the page."""

import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from bayests_app.presentation.signal_tables import combination_table, event_table, signal_table
from bayests_app.presentation.summary import Summary
from bayests_app.presentation.tables import all_tables, ranking_table
from bayests_core.tables import Table
from bayests_core.text import printable

LINES_PER_FLOAT = 34  # with its caption, since a float cannot break across pages; so many fit at 12 points
FLOATS_AT_ONCE = 18  # LaTeX before 2015 stops if more are waiting for a place
CAPTION_LINE = 55  # characters that a line of a caption can be counted on to hold
WRAP_AT = 28  # characters
CELL_LINES = 12  # a text that would take more has longer lines

# \resizebox is that of graphicx. Without the package the table keeps its own width.
_FLOAT = r"""\begin{table*}
\centering
\caption{%s}
\providecommand{\resizebox}[3]{\mbox{#3}}
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%%
%s}
\end{table*}"""

_GREEK = {letter: unicodedata.name(letter).split()[-1].lower() for letter in "αβγδεζηθικμνξπρστυφχψω"}
_GREEK |= {"λ": "lambda", "Δ": "Delta", "Ω": "Omega"}

_SYMBOLS = {"e": "$e$", "omega (deg)": r"$\omega$ (deg)", "m sin i (MJ)": r"$m \sin i$ ($M_\mathrm{J}$)"}

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*`"}  # these would join the command before them
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}  # pdfLaTeX stops at these in text
    | {raised: f"$^{plain}$" for raised, plain in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': "''",
        "±": r"$\pm$",
        "×": r"$\times$",
        "−": "$-$",
        "“": "``",
        "”": "''",
    }
)


def export_latex(summary: Summary, full: bool = False) -> str:
    """Write the signals, any combinations or event, and the ranking; or if `full`, every table."""
    warnings = summary.warnings if full else summary.pressing_warnings
    remarks = [summary.heading, summary.result["verdict"], *(f"Warning: {text}" for text in warnings)]
    remarks += [
        f"{key.replace('_', ' ').capitalize()}: {text}" for key, text in summary.labels.items() if text
    ]
    remarks += [f"Step {number}: {step}" for number, step in enumerate(summary.steps if full else (), 1)]
    comments = "\n".join(f"% {escaped(remark)}" for remark in remarks)
    short = (signal_table, combination_table, event_table, ranking_table)
    tables = all_tables(summary) if full else [table for make in short if (table := make(summary)).rows]
    floats = [text for table in tables for text in _floats(table, summary)]
    batches = ("\n\n".join(floats[n : n + FLOATS_AT_ONCE]) for n in range(0, len(floats), FLOATS_AT_ONCE))
    return comments + "\n\n" + "\n\n\\clearpage\n\n".join(batches) + "\n"


def escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _floats(table: Table, summary: Summary) -> Iterator[str]:
    """Split a long table over as many floats as it needs."""
    mark = " Provisional: sampling had not finished." if summary.result["provisional"] else ""
    caption = f"{table.title}. {summary.heading}. {' '.join(table.note.splitlines())}{mark}"
    rows: list[Sequence[str]] = []
    for row in table.rows:
        lines = math.ceil(len(caption) / CAPTION_LINE) + sum(map(_height, (table.headings, *rows, row)))
        if rows and lines > LINES_PER_FLOAT:
            yield _float(table, rows, caption)
            rows, caption = [], f"{table.title}, continued.{mark}"
        rows.append(row)
    yield _float(table, rows, caption)


def _float(table: Table, rows: Sequence[Sequence[str]], caption: str) -> str:
    from astropy.io import ascii  # it would slow every start

    cells = [_number if numeric else _wrapped for numeric in table.numeric]
    ascii.write(
        [list(map(cell, column)) for cell, column in zip(cells, zip(*rows, strict=True), strict=True)],
        tabular := io.StringIO(),
        format="latex",
        names=[_SYMBOLS.get(heading) or _wrapped(heading) for heading in table.headings],
        col_align="".join("r" if numeric else "l" for numeric in table.numeric),
        latexdict={"tabletype": None} | dict.fromkeys(("header_start", "header_end", "data_end"), r"\hline"),
    )
    words = (r"\allowbreak{}".join(map(escaped, _lines(word))) for word in caption.split(" "))
    return _FLOAT % (" ".join(words), "\n".join(tabular.getvalue().splitlines()))


def _lines(text: str) -> list[str]:
    """Wrap the text after a space or a sign if there is one, and otherwise anywhere. Nothing is dropped."""
    width = max(WRAP_AT, len(text) // CELL_LINES)
    return re.findall(rf".{{1,{width}}}(?:$|(?<=[ +_,/]))|.{{{width}}}", printable(text))


def _height(row: Sequence[str]) -> int:
    return max(len(_lines(cell)) for cell in row)


def _wrapped(text: str) -> str:
    if len(lines := _lines(text)) < 2:
        return escaped(text)
    return r"\begin{tabular}[t]{@{}l@{}}" + r"\\".join(map(escaped, lines)) + r"\end{tabular}"


def _number(cell: str) -> str:
    """Numbers go in math mode, for true minus signs and powers of ten."""

    def typeset(match: re.Match[str]) -> str:
        power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
        return f"${match[1]}{power}$"

    return re.sub(r"(-?\d+(?:\.\d+)?)(?:e([-+]\d+))?", typeset, escaped(cell))
