"""The text of the Data tab: what was read from the file, and what was dropped."""

from collections.abc import Iterator, Mapping, Sequence

from bayests_app.dashboard.parts.markup import Content, tag
from bayests_app.dashboard.state.dataset import Dataset
from bayests_app.dashboard.state.opening import Unread
from bayests_app.examples import EXAMPLES
from bayests_app.presentation.wording import DATA_CONTROLS
from bayests_core.reading import Preview
from bayests_core.tables import Table

MOST_COLUMNS = 40  # in the preview


def failure_report(unread: Unread, has_earlier_data: bool) -> list[Content]:
    wanted = "an object" if unread.objects else "its columns"
    meanwhile = " Until it opens, the rest of the page shows the earlier data." * has_earlier_data
    return [
        tag("h2", unread.source.name),
        tag("p.failure", unread.reason),
        tag("p", f"Choose {wanted} here.{meanwhile}"),
        _table("First rows", unread.preview, {})
        or tag("p.note", f"Its columns: {', '.join(unread.columns[:MOST_COLUMNS])}"),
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
        *(tag("p.caution", text) for text in (reading.warnings if reading else curve.warnings)),
    ]
    if reading is None:
        return [
            *content,
            tag("p.note", "These data did not come from a table, so there are no columns to choose."),
        ]
    roles = {name: DATA_CONTROLS.get(role, role) for role, name in reading.columns.items() if name}
    groups = ", ".join(f"{name} ({points:,})" for name, points in reading.groups.items())
    of_file = f" of {reading.files[0]['name']}" if reading.files else ""
    return [
        *content,
        *(tag("p.note", text) for text in reading.notes),
        tag("p.note", f"Points in each group: {groups}.") if groups else None,
        _table("Files", reading.file_preview, {}),
        _table(f"First rows{of_file}", reading.preview, roles),
        _table(f"First dropped rows{of_file}", reading.dropped_preview, {}),
    ]


def _table(title: str, preview: Preview, roles: Mapping[str, str]) -> Content:
    """The columns in use come first, so that a wide table cannot hide them."""
    if not preview.rows:
        return None
    order = sorted(range(len(preview.columns)), key=lambda i: preview.columns[i] not in roles)[:MOST_COLUMNS]

    def marked(cells: Sequence[str], heading: bool = False) -> Iterator[str]:
        for index in order:
            role = roles.get(preview.columns[index])
            note = tag("span.role", role) if role and heading else None
            yield tag(
                "span.chosen" if role else "span", cells[index][:80] if index < len(cells) else "", note
            )

    rows = [list(marked(row)) for row in preview.rows]
    table = Table(title, list(marked(preview.columns, heading=True)), rows, [True] * len(order))
    return tag("section", tag("h3", title), table.html())
