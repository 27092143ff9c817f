"""The tables as LaTeX that needs no package, to \\input into a paper."""

import re

from bayests_app.summary import Summary
from bayests_app.tables import Table, all_tables
from bayests_core.reading.report import printable

ROWS_PER_FLOAT = 40  # a float cannot break across pages

_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*`"}  # these would join the command before them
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
        "²": r"$^2$",
        "−": "$-$",
        "“": "``",
        "”": "''",
    }
)


def export_latex(summary: Summary) -> str:
    remarks = [summary.heading, summary.result["verdict"], *(f"Warning: {text}" for text in summary.warnings)]
    remarks += [
        f"{key.replace('_', ' ').capitalize()}: {text}" for key, text in summary.labels.items() if text
    ]
    remarks += [f"Step {number}: {step}" for number, step in enumerate(summary.steps, 1)]
    comments = "\n".join(f"% {escaped(remark)}" for remark in remarks)
    floats = [
        _float(table, summary, start)
        for table in all_tables(summary)
        for start in range(0, len(table.rows), ROWS_PER_FLOAT)
    ]
    return "\n\n".join([comments, *floats]) + "\n"


def escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _float(table: Table, summary: Summary, start: int) -> str:
    note = table.note.replace("\n", " ")
    caption = f"{table.title}, continued." if start else f"{table.title}. {summary.heading}. {note}"
    if summary.result["provisional"]:
        caption += " Provisional: sampling had not finished."
    rows = [
        [
            _number(cell) if numeric else escaped(cell)
            for cell, numeric in zip(row, table.numeric, strict=True)
        ]
        for row in table.rows[start : start + ROWS_PER_FLOAT]
    ]
    return "\n".join(
        [
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{escaped(caption)}}}",
            rf"\begin{{tabular}}{{{''.join('r' if numeric else 'l' for numeric in table.numeric)}}}",
            r"\hline",
            " & ".join(map(escaped, table.headings)) + r" \\",
            r"\hline",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table*}",
        ]
    )


def _number(cell: str) -> str:
    """Numbers go in math mode, for true minus signs and powers of ten."""

    def typeset(match: re.Match[str]) -> str:
        power = rf" \times 10^{{{int(match[2])}}}" if match[2] else ""
        return f"${match[1]}{power}$"

    return re.sub(r"(-?\d+(?:\.\d+)?)(?:e([-+]\d+))?", typeset, escaped(cell))
