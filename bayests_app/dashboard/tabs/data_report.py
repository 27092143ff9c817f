"""The text of the Data tab: what was read from the file, and what was dropped."""

from collections.abc import Mapping, Sequence

from bayests_app.dashboard.parts.markup import Content, tag
from bayests_app.dashboard.parts.page_words import for_the_page
from bayests_app.dashboard.state.dataset import Dataset
from bayests_app.dashboard.state.opening import Unread
from bayests_app.examples import EXAMPLES
from bayests_core.reading import Preview

MOST_COLUMNS = 40  # in the preview
ROLES = {
    "time": "Time",
    "signal": "Signal",
    "error": "Error",
    "time_error": "Time error",
    "error_low": "Lower error",
    "error_high": "Upper error",
}


def failure_report(unread: Unread, has_earlier_data: bool) -> list[Content]:
    wanted = "an object" if unread.objects else "its columns"
    meanwhile = " Until it opens, the rest of the page shows the earlier data." * has_earlier_data
    return [
        tag("h2", unread.source.name),
        tag("p.failure", for_the_page(unread.reason)),
        tag("p", f"Choose {wanted} here.{meanwhile}"),
        tag("p.note", f"Its columns: {', '.join(unread.columns[:MOST_COLUMNS])}"),
    ]


def reading_report(data: Dataset, with_caption: bool) -> list[Content]:
    curve, reading = data.curve, data.reading
    example = EXAMPLES.get(data.example or "")
    facts = (
        f"{len(curve):,} {'events' if curve.events else 'points'} over {curve.span:.6g} {curve.time_unit}, "
        f"from {curve.time[0]:.10g} to {curve.time[-1]:.10g}"
    )
    dropped = "; ".join(f"{reason}: {rows:,}" for reason, rows in curve.dropped.items())
    content: list[Content] = [
        tag("h2", curve.name or "Unnamed curve", tag("span.of", reading.format) if reading else None),
        tag("p.facts", f"{facts}. ", f"Dropped rows: {dropped}." if dropped else "No rows were dropped."),
        tag("p.note", f"{example.shows} {example.credit}") if example and with_caption else None,
        *(tag("p.caution", for_the_page(text)) for text in (reading.warnings if reading else curve.warnings)),
    ]
    if reading is None:
        return [
            *content,
            tag("p.note", "These data did not come from a table, so there are no columns to choose."),
        ]
    roles = {name: ROLES.get(role, role) for role, name in reading.columns.items() if name}
    groups = ", ".join(f"{name} ({points:,})" for name, points in reading.groups.items())
    return [
        *content,
        *(tag("p.note", for_the_page(text)) for text in reading.notes),
        tag("p.note", f"Points in each group: {groups}.") if groups else None,
        _table("First rows", reading.preview, roles),
        _table("First dropped rows", reading.dropped_preview, {}),
    ]


def _table(title: str, preview: Preview, roles: Mapping[str, str]) -> Content:
    """The columns in use come first, so that a wide table cannot hide them."""
    if not preview.rows:
        return None
    order = sorted(range(len(preview.columns)), key=lambda i: preview.columns[i] not in roles)[:MOST_COLUMNS]

    def line(kind: str, cells: Sequence[str]) -> str:
        def cell(index: int) -> str:
            role = roles.get(preview.columns[index])
            note = tag("span.role", role) if role and kind == "th" else None
            return tag(kind + (".chosen" if role else ""), cells[index][:80], note)

        return tag("tr", *(cell(index) for index in order if index < len(cells)))

    head = tag("thead", line("th", preview.columns))
    body = tag("tbody", *(line("td", row) for row in preview.rows))
    return tag("table", tag("caption", title), head, body)
