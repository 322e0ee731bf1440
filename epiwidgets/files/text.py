"""Text that must stay text wherever it is written."""

import csv
import io
from collections.abc import Iterable


def inert(cell: object) -> object:
    """A cell that no spreadsheet will run: text that looks like a formula gets a leading '."""
    if isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@"):
        return "'" + cell
    return cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, with NaN left empty."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows(("" if cell != cell else inert(cell) for cell in row) for row in rows)
    return out.getvalue()
