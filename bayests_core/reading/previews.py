"""A few rows of a table, to show beside what was made of them."""

from bayests_core.reading.choosing.columns import Column
from bayests_core.reading.cleaning.selection import Selection
from bayests_core.reading.report import Preview
from bayests_core.reading.table import FIRST_ROWS, Table, shown

# Of dropped rows: about a screenful, shared among the reasons so that a rare one is seen too.
_ROWS_IN_ALL = 50
_FEWEST_PER_REASON = 3


def first_rows(table: Table, selection: Selection | None = None) -> Preview:
    """Return the table's first rows. For one object among many, only the columns that were read are shown."""
    columns = (
        selection.body.cells
        if selection and selection.objects.sizes and selection.objects.chosen
        else dict(enumerate(table.sample))
    )
    rows = zip(*(shown(cells[:FIRST_ROWS]) for cells in columns.values()), strict=True)
    return Preview(tuple(table.names[index] for index in columns), tuple(rows))


def dropped_preview(selection: Selection) -> Preview:
    parts, reasons = selection.parts, selection.dropped
    each = max(_FEWEST_PER_REASON, _ROWS_IN_ALL // max(1, len(reasons)))
    found: list[tuple[int, int, str]] = []
    for why in reasons:
        found += sorted(
            (int(row), place, why)
            for place, part in enumerate(parts)
            if why in part.cleaned.lost
            for row in part.cleaned.rows[part.cleaned.lost[why]][:each]
        )[:each]
    columns = _columns_by_heading(selection)
    headings = list(dict.fromkeys(heading for own in columns for heading in own))

    def line(row: int, place: int, why: str) -> tuple[str, ...]:
        cells = {
            heading: shown(selection.body.cells[column.index][row : row + 1])[0]
            for heading, column in columns[place].items()
        }
        band = [parts[place].name] if len(parts) > 1 else []
        number = row if selection.objects.rows is None else selection.objects.rows[row]
        return (str(number + 1), why, *band, *(cells.get(heading, "") for heading in headings))

    first = ("row", "reason", "band") if len(parts) > 1 else ("row", "reason")
    return Preview((*first, *headings), tuple(line(*entry) for entry in sorted(found)))


def _columns_by_heading(selection: Selection) -> list[dict[str, Column]]:
    """Head each part's columns by name, or by role where bands side by side have columns of their own."""
    roles = [part.measurements.roles for part in selection.parts]
    if any(own != roles[0] for own in roles):
        return roles
    return [{str(column): column for column in roles[0].values()}] * len(roles)
