"""A pandas DataFrame or Series, laid out as a sheet would hold it."""

import datetime
import decimal
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from epiwidgets.files.reading import numerals
from epiwidgets.files.reading.containers.sheets import Sheet

NAME = "The table"
_KEY = re.compile(r"(?i)(?<![a-z])(age|alter|edad|idade|date|week|year)")


def cells(table: pd.DataFrame | pd.Series) -> np.ndarray:
    """The column labels as header rows, and the index as the first columns if it says anything."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    Sheet(NAME).reach(*table.shape)
    index, labels = table.index, table.columns
    bare = labels.name is None and labels.equals(pd.RangeIndex(len(labels)))
    levels = range(index.nlevels if _has_labels(table, bare) else 0)
    depth = 0 if bare and not levels else labels.nlevels
    grid = np.full((depth + len(table), len(levels) + len(labels)), "", object)
    for row in range(depth):
        grid[row, len(levels) :] = _column(labels.get_level_values(row))
    for level in levels:
        grid[depth - 1, level] = _heading(index.get_level_values(level))
        grid[depth:, level] = _column(index.get_level_values(level))
    for column in range(len(labels)):
        grid[depth:, len(levels) + column] = _column(table.iloc[:, column])
    return grid


def _has_labels(table: pd.DataFrame, bare: bool) -> bool:
    """Whether the index is more than row numbers. Whole numbers are ages if nothing else is."""
    index = table.index
    if index.name is not None or not pd.api.types.is_integer_dtype(index.dtype):
        return True
    if bare and table.shape[1] > 1:
        return False
    numeric = all(map(pd.api.types.is_numeric_dtype, table.dtypes))
    return numeric and not any(_KEY.search(str(label)) for label in table.columns)


def _heading(level: pd.Index) -> Any:
    if level.name is not None:
        return _cell(level.name)
    if isinstance(level, pd.DatetimeIndex | pd.PeriodIndex):
        return "date"
    return "age" if pd.api.types.is_numeric_dtype(level.dtype) else ""


def _column(values: pd.Series | pd.Index) -> np.ndarray:
    try:
        codes, different = values.factorize()
    except (TypeError, NotImplementedError, OverflowError):  # lists; huge integers in pandas 2.2
        codes, different = np.arange(len(values)), values
    return np.array([*map(_cell, different), ""], object)[codes]  # a missing value's code is -1


def _cell(value: Any) -> Any:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, pd.Period) and value.freqstr[0] in "DW":
        return f"{value.year:04}-{value.month:02}-{value.day:02}"  # a week's last day
    if isinstance(value, pd.Timestamp) and not 1 <= value.year <= 9999:
        return str(value)
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, bool | np.timedelta64):
        return str(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | decimal.Decimal):
        return numerals.stored(float(value))
    return str(value)
