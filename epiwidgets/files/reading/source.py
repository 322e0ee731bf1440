"""A file's bytes as grids of cells: the one place where files are decoded."""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epiwidgets.core import limits
from epiwidgets.core.errors import InputError, InputWarning

Source = Any
"""A path, bytes, an open file, or an upload: a mapping with "name" and "content"."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
]


@dataclass
class Findings:
    """What a reader noticed, kept also when it fails, so that a user can put it right."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    chosen: dict[str, str] = field(default_factory=dict)
    filters: dict[str, list[str]] = field(default_factory=dict)
    """Columns that tell apart rows with the same age or date, and their values."""

    def warn(self) -> None:
        for message in self.warnings:
            warnings.warn(message, InputWarning, stacklevel=4)


@dataclass
class Grid:
    """One sheet. Cells are text, or the numbers and dates that a spreadsheet stored."""

    name: str
    cells: np.ndarray
    delimiter: str = ""


def load(source: Source, most: int = limits.FILE_BYTES) -> tuple[str, bytes]:
    """A source's name and bytes. A path's size is checked before it is read."""
    if isinstance(source, Mapping) and "content" in source:
        name, content = str(source.get("name", "The upload")), source["content"]
    elif isinstance(source, bytes | bytearray | memoryview):
        name, content = "The file", source
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        try:
            limits.check_bytes(path.name, path.stat().st_size, most)
            with path.open("rb") as file:
                name, content = path.name, file.read(most + 1)
        except OSError as error:
            raise InputError(f"Cannot read {str(source)[:200]!r}: {error.strerror}.") from None
    elif hasattr(source, "read"):
        name, content = Path(str(getattr(source, "name", "The file"))).name, source.read(most + 1)
    else:
        raise InputError(
            f"Give a path, bytes, an open file or an upload, not {type(source).__name__}."
        )
    limits.check_bytes(name, len(content), most)
    return name, content.encode() if isinstance(content, str) else bytes(content)


def decode(name: str, data: bytes, encoding: str | None, findings: Findings) -> str:
    if encoding is None:
        encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}; try 'cp1252' or 'utf-8'.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding} text. Set encoding= to its own."
            ) from None
        encoding = _code_page(data)
        findings.notes.append(f"Read as {encoding}. If names look wrong, set encoding=.")
        text = data.decode(encoding, "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{name} is not text. Save it as CSV, TSV or xlsx.")
    return text


def _code_page(data: bytes) -> str:
    """Windows' Western page unless it reads as noise. Digits are the same in all of them."""
    import charset_normalizer

    sample = b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())[
        :50_000
    ]
    if re.search(rb"\d ?\xd0 ?\d", sample):  # an en dash between digits
        return "mac_roman"
    if not re.search(rb"[\x80-\xff]{3}|[a-z][\x80-\x90\x9d]|[a-z]\xc6", sample):
        return "cp1252"
    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _delimiter(text: str) -> str:
    """The separator that most lines agree on. A comma loses ties, as it may be a decimal."""
    lines = [line for line in text[:200_000].split("\n")[:300] if line.strip()]

    def agreement(delimiter: str) -> int:
        widths = Counter(
            map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t"))
        )
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {d: agreement(d) * (1 if d == "," else 1.5) for d in "\t;|,"}
    return max(scores, key=scores.__getitem__) if any(scores.values()) else " "


def _from_text(name: str, text: str) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.check_count(f"{name} has", text.count("\n"), limits.ROWS, "rows")
    try:
        if declared := re.match(r'"?sep=(.)"?\n', text):
            delimiter, text = declared[1], text[declared.end() - 1 :]
        elif (delimiter := _delimiter(text)) == " ":
            text = re.sub(r"(?m)^ +| +$| (?= )", "", text)
        data = text.encode("utf-8", "replace")
        raw = np.frombuffer(data, np.uint8)
        ends = np.append(np.flatnonzero(raw == 10), len(raw))
        width = (
            np.diff(np.searchsorted(np.flatnonzero(raw == ord(delimiter)), ends), prepend=0).max()
            + 1
        )
        limits.check_count(f"{name} has", width, limits.COLUMNS, "columns")
        limits.check_count(f"{name} has", width * len(ends), limits.CELLS, "cells")
        frame = pd.read_csv(
            io.BytesIO(delimiter.encode() * (width - 1) + b"\n" + data),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter not in "\t ",
        )
    except pd.errors.EmptyDataError:
        return Grid(name, np.empty((0, 0), object))
    except (pd.errors.ParserError, csv.Error) as error:
        raise InputError(f"{name} has a quotation mark that is never closed ({error}).") from None
    return Grid(name, frame.to_numpy()[1:], delimiter)


def _from_xlsx(name: str, data: bytes) -> list[Grid]:
    import openpyxl

    grids = []
    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        limits.check_bytes(f"{name}, unpacked,", unpacked, limits.UNPACKED_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in (s for s in book.worksheets if s.sheet_state == "visible"):
                sheet.reset_dimensions()  # some programs write wrong ones
                rows, width = [], 0
                for row in sheet.iter_rows(values_only=True):
                    rows.append(["" if cell is None else cell for cell in row])
                    width = max(width, len(row))
                    limits.check_count(f"{name} has", len(rows), limits.ROWS, "rows")
                    limits.check_count(f"{name} has", len(rows) * width, limits.CELLS, "cells")
                cells = np.full((len(rows), width), "", object)
                for target, row in zip(cells, rows, strict=True):
                    target[: len(row)] = row
                grids.append(Grid(sheet.title, cells))
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise their own kinds
        raise InputError(f"{name} is damaged, or is not an xlsx workbook ({error}).") from None
    return grids


def read_grids(
    source: Source, findings: Findings, encoding: str | None, sheet: str | None
) -> list[Grid]:
    """Every sheet that holds something, or only the one named."""
    name, data = load(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a locked workbook. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        grids = _from_xlsx(name, data)
    else:
        grids = [_from_text(name, decode(name, data, encoding, findings))]
    if not (grids := [grid for grid in grids if (grid.cells != "").any()]):
        raise InputError(f"{name} is empty.")
    findings.sheets = [grid.name for grid in grids]
    if sheet is not None and not (
        grids := [g for g in grids if g.name.casefold() == str(sheet).casefold()]
    ):
        raise InputError(
            f"{name} has no sheet {sheet!r}. Choose from: {', '.join(findings.sheets)}."
        )
    return grids
