"""Limits on a data file, far above anything real, past which it is refused at once."""

from dsge.errors import DataError

FILE_BYTES = 128 * 2**20  # text after unpacking, too
WORKBOOK_BYTES = 256 * 2**20  # after unpacking
CELLS = 30_000_000  # rows × columns, as read and as laid out by period
WORKBOOK_CELLS = 10_000_000
DISTINCT_CELLS = 5_000_000
TEXTS = 1_000_000  # distinct cells that are not numbers
LABELS = 200_000  # the same, in a file of time series
LINE_CHARACTERS = 4_000_000
ROWS = 5_000_000
COLUMNS = 100_000
SERIES = 100_000
BLOCKS = 2_000
REMARKS = 10_000  # places where text interrupts the periods


def check(count: int, limit: int, what: str, source: str) -> None:
    if count > limit:
        raise DataError(
            f"{source} has more than the limit of {limit:,} {what}. "
            "Download or save only the series that you need."
        )
