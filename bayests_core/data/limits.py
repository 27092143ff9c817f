"""How much data is accepted. Past a limit the input is refused, before the work that it would cost."""

from bayests_core.errors import InputError, Message, Option

MAX_FILE_BYTES = 200_000_000  # after decompression too
MAX_POINTS = 500_000  # usable points of the chosen band, or of all in a joint reading
MIN_POINTS = 4
MAX_GROUPS = 250  # bands times instruments, fitted together
MAX_COVARIATES = 12  # each is one more column in every regression
MAX_LABEL_LENGTH = 250  # characters; every point is given room for the longest label
MAX_ROWS = 3_000_000  # of a table, with every band and every unusable row
MAX_COLUMNS = 5_000
MAX_SLOW_CELLS = 5_000_000  # in xlsx and VOTable, where a cell takes many times longer to read than in text
MAX_PARQUET_VALUES = 200_000_000  # each is decoded once for the sample, and a few bytes can hold millions
MAX_JSON_BYTES = 100_000_000  # one character outside Latin-1 makes the whole text up to four times larger
MAX_JSON_VALUES = 4_000_000  # each becomes a Python object, of up to 250 bytes with its key

_OR_A_BATCH = Message(", or use ", Option("batch"), " if it holds many objects.")


def check_size(size: int, unpacked: bool = False, files: int = 1) -> None:
    if size > MAX_FILE_BYTES:
        subject = "files together are" if files > 1 else "file unpacks to" if unpacked else "file is"
        raise InputError(
            f"The {subject} more than the limit of {MAX_FILE_BYTES // 10**6} MB; "
            "keep only the rows and columns that you need",
            _OR_A_BATCH,
            code="file_too_large",
        )


def check_shape(rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"The table has more than the limit of {MAX_ROWS:,} rows, of which at most {MAX_POINTS:,} "
            "usable points can be compared; bin or split it",
            _OR_A_BATCH,
            code="too_many_rows",
        )
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has more than the limit of {MAX_COLUMNS:,} columns; it needs one row per "
            "measurement.",
            code="too_many_columns",
        )


def check_points(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(
            f"There are more usable points than the limit of {MAX_POINTS:,}; bin or split the light curve.",
            code="too_many_points",
        )


def check_groups(groups: int, columns: str = "") -> None:
    if groups > MAX_GROUPS:
        where = f" in {columns}" if columns else ""
        raise InputError(
            f"There are {groups:,} groups{where}, and at most {MAX_GROUPS} can be fitted together; "
            "merge those that share a zero point, or leave out the smallest.",
            code="too_many_groups",
        )


def check_slow_table(rows: int, cells: int, subject: str) -> None:
    """Here every row counts, since finding the usable ones would take minutes."""
    if rows > MAX_POINTS or cells > MAX_SLOW_CELLS:
        raise InputError(
            f"{subject} may not pass the limit of {MAX_POINTS:,} rows or {MAX_SLOW_CELLS:,} cells; "
            "save the rows and columns that you need as CSV or FITS.",
            code="too_large_for_format",
        )


def check_parquet(values: int) -> None:
    if values > MAX_PARQUET_VALUES:
        raise InputError(
            f"A Parquet file may not pass the limit of {MAX_PARQUET_VALUES:,} values; "
            "keep only the rows and columns that you need",
            _OR_A_BATCH,
            code="too_large_for_format",
        )


def check_json(size: int, values: int) -> None:
    if size > MAX_JSON_BYTES or values > MAX_JSON_VALUES:
        raise InputError(
            f"A JSON file may not pass the limit of {MAX_JSON_BYTES // 10**6} MB or {MAX_JSON_VALUES:,} "
            "values; save the rows and columns that you need as CSV or Parquet.",
            code="too_large_for_format",
        )
