"""Tables of numbers as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence


def format_csv(header: Sequence[str], rows: Iterable[Sequence[float]]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(map(_inert, header))
    writer.writerows(rows)
    return text.getvalue().encode(errors="backslashreplace")


def _inert(name: str) -> str:
    """A spreadsheet runs a cell that starts with one of these signs, even after spaces."""
    runs = name.startswith(("\t", "\r", "\n")) or name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if runs else name
