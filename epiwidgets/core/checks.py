"""Checks that values run on their own arguments."""

import itertools
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.errors import InputError

Number = float | xr.DataArray
"""A number, or a DataArray of them to sweep over."""

OLDEST = 150.0
LONGEST_NAME = 200


def _wanted(low: float, high: float, above: bool) -> str:
    if high < math.inf:
        return f"above {low:g} and at most {high:g}" if above else f"from {low:g} to {high:g}"
    if low > -math.inf:
        return f"above {low:g}" if above else f"at least {low:g}"
    return "finite"


def _out_of_range(name: str, value: float, low: float, high: float, above: bool) -> InputError:
    wanted = _wanted(low, high, above)
    if math.isnan(value):
        return InputError(f"{name} is NaN; it must be a number {wanted}.")
    hint = f" For {value:g}%, write {value / 100:g}." if high == 1 and 1 < value <= 100 else ""
    return InputError(f"{name} must be {wanted}, not {value:g}.{hint}")


def scalar(
    name: str, value: Any, low: float = 0, high: float = math.inf, *, above: bool = False
) -> float:
    """`value` as one finite float within the bounds; `above` excludes the lower one."""
    if type(value) not in (float, int):
        if isinstance(value, xr.DataArray | np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(f"{name} must be one number, not {reprlib.repr(value)}.")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not (math.isfinite(result) and low <= result <= high) or (above and result == low):
        raise _out_of_range(name, result, low, high, above)
    return result


def whole(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """`value` as an int within the bounds."""
    result = scalar(name, value, low, high)
    if result != int(result):
        raise InputError(f"{name} must be a whole number, not {result:g}.")
    return int(result)


def array(
    name: str, value: Any, low: float = 0, high: float = math.inf, *, above: bool = False
) -> np.ndarray:
    """`value` as a read-only copy in floats, each finite and within the bounds."""
    if isinstance(value, range):
        value = items(name, value)
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "iufO":
            raise TypeError
        result = raw.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold only numbers, not {reprlib.repr(value)}.") from None
    if result.size == 0:
        raise InputError(f"{name} is empty; give at least one number.")
    for extreme in (float(result.min()), float(result.max())):
        scalar(name, extreme, low, high, above=above)
    result.flags.writeable = False
    return result


def is_chunked(values: xr.DataArray | xr.Variable) -> bool:
    """Whether values are held by dask. xarray's own test is slow, so NumPy's are spared it."""
    return not isinstance(values.data, np.ndarray) and values.chunks is not None


def _is_frozen(data: np.ndarray) -> bool:
    return data.dtype == float and data.size > 0 and data.base is None and not data.flags.writeable


def times(number: Number, factor: float) -> Number:
    """A checked number times a factor, in a fraction of the time that xarray takes."""
    if isinstance(number, xr.DataArray) and not is_chunked(number):
        product = number.variable.data * factor
        product.flags.writeable = False
        return number.copy(deep=False, data=product)
    return number * factor


def number(
    name: str, value: Any, low: float = 0, high: float = math.inf, *, above: bool = False
) -> Number:
    """`value` as a float or a DataArray of floats. Chunked arrays are checked when computed."""
    if isinstance(value, xr.DataArray) and value.ndim:
        if is_chunked(value):
            return value
        data = value.variable.data
        if _is_frozen(data):  # checked before, and nobody can have changed it since
            for extreme in (data.min(), data.max()):
                scalar(name, float(extreme), low, high, above=above)
            return value
        return value.copy(deep=False, data=array(name, value.values, low, high, above=above))
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        raise InputError(
            f"{name} must be a number, not {reprlib.repr(value)}. To sweep over several, name the "
            f"dimension: xr.DataArray(values, dims='{name.split()[-1]}')."
        )
    return scalar(name, value, low, high, above=above)


def ascending(name: str, value: Any, high: float = OLDEST) -> np.ndarray:
    """`value` as a strictly ascending list of numbers."""
    result = array(name, value, 0, high)
    if result.ndim != 1:
        raise InputError(f"{name} must be a flat list, not {reprlib.repr(value)}.")
    for first in np.flatnonzero(np.diff(result) <= 0)[:1]:
        a, b = result[first : first + 2]
        fault = f"{a:g} is repeated" if a == b else f"{b:g} comes after {a:g}"
        raise InputError(f"{name} must be sorted in ascending order without repeats: {fault}.")
    return result


def partition(name: str, value: Any) -> np.ndarray:
    """`value` as the lower bounds of age groups that leave nobody out."""
    result = ascending(name, value)
    if result[0] != 0:
        raise InputError(f"{name} are lower bounds and must start at 0, not {result[0]:g}.")
    return result


def items(name: str, value: Any, most: int = 1_000_000) -> list[Any]:
    """`value` as a list, refusing text and mappings, which only look like one."""
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list, not {reprlib.repr(value)}.")
    if len(found := list(itertools.islice(value, most + 1))) > most:
        raise InputError(f"{name} has over {most:,} items, which is the limit.")
    return found


def text(name: str, value: Any) -> str:
    """`value` as a name: one line of text, not blank."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text that is not blank, not {reprlib.repr(value)}.")
    if len(value) > LONGEST_NAME or any(ord(c) < 32 or 0xD800 <= ord(c) < 0xE000 for c in value):
        raise InputError(f"{name} must be one line of at most {LONGEST_NAME} characters.")
    return value


def names(name: str, value: Any, count: int) -> tuple[str, ...]:
    """`value` as `count` different names."""
    result = tuple(text(f"Each of {name}", item) for item in items(name, value))
    if len(result) != count:
        raise InputError(f"{name} must hold {count} names, one each, not {len(result)}.")
    for item in result:
        if result.count(item) > 1:
            raise InputError(f"{name} must all differ: {item!r} is repeated.")
    return result


def instance(name: str, value: Any, kind: type, example: str) -> Any:
    """`value`, which must be a `kind`."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be like {example}, not {reprlib.repr(value)}.")
    return value
