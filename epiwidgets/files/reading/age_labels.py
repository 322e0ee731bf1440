"""Age bands as people write them."""

import datetime
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from epiwidgets.core import checks, limits
from epiwidgets.core.errors import InputError
from epiwidgets.files.reading.table import Key, shown

_N = r"(\d{1,3}(?:[.,]\d+)?)"
_FILLER = re.compile(
    r"\b(ages?d?|years?( old| of age)?|yrs?|y|ans|anos|años|jahren?|from|de)\b|(?<=\d)(years?|"
    r"yrs?|y)\b|[*†]+$|^'|^y_?(?=\d|ge|lt)"
)
_MONTH = r"(jan|feb|fev|m[aä]r|a[pb]r|ma[iy]|jun|jul|aug|ago|se[pt]|o[ck]t|out|nov|de[cz])[a-z]*\.?"
_DATE = re.compile(
    rf"\d+[-. /]+{_MONTH}([-. /]+\d+)?|{_MONTH}[-. /]+\d+|\d+[-./]\d+[-./]\d+( [\d:]+)?|"
    rf"[345]\d{{4}}"
)


class Band(NamedTuple):
    """`ends` are the ages at which the next band may start; none for a bare lower bound."""

    low: float
    ends: tuple[float, ...] = ()


_FORMS: list[tuple[str, Callable[..., Band]]] = [
    (r"\+?(\d{1,3}(?:[.,]\d+)?(?:e[+-]?\d\d?)?)", Band),
    (r"\[(\d+(?:\.\d+)?) ?[,;] ?(\d+(?:\.\d+)?) ?[)\[]", lambda a, b: Band(a, (b,))),
    (r"\[(\d+(?:\.\d+)?) ?[,;] ?(?:inf|∞|\+inf)? ?[)\[\]]", lambda a: Band(a, (math.inf,))),
    (rf"{_N} ?(?:-|to|bis) ?(?:under|unter|<) ?{_N}", lambda a, b: Band(a, (b,))),
    (
        rf"[\[(]?{_N} ?(?:-+|to|_|a|à|bis|through|\.\.) ?{_N}[\])]?",
        lambda a, b: Band(a, (b + 1, b)),
    ),
    (r"[\[(](\d+) ?[,;] ?(\d+)\]", lambda a, b: Band(a, (b + 1, b))),
    (r"x(\d+)\.(\d+)", lambda a, b: Band(a, (b + 1, b))),
    (rf"(?:under|unter|below|less than|younger than|<|lt) ?{_N}", lambda b: Band(0, (b,))),
    (rf"(?:<=|≤|up to) ?{_N}", lambda b: Band(0, (b + 1, b))),
    (rf"{_N} (?:and|or|&) (?:under|younger|less)", lambda b: Band(0, (b + 1,))),
    (
        rf"x?{_N} ?(?:\+|-|plus|\.$|(?:and|or|&|und|et|ou|e|y|o)? ?(?:over|older|above|more|up|"
        r"mehr|älter|plus|mais|más))",
        lambda a: Band(a, (math.inf,)),
    ),
    (rf"(?:>=|≥|ge|>|over|above|older than) ?{_N}", lambda a: Band(a, (math.inf,))),
]


def parse(cell: Any) -> Band | None:
    if len(shown(cell)) > 60:
        return None
    text = re.sub("[‐‑‒–—−]", "-", shown(cell).casefold())
    text = " ".join(_FILLER.sub(" ", text).split())
    for pattern, make in _FORMS:
        if found := re.fullmatch(pattern, text):
            band = make(*(float(number.replace(",", ".")) for number in found.groups()))
            return band if band.low <= checks.OLDEST else None
    return None


def became_date(cell: Any) -> bool:
    return isinstance(cell, datetime.date) or bool(_DATE.fullmatch(shown(cell).casefold()))


def strength(cell: Any) -> int:
    if (band := parse(cell)) is not None:
        return 2 if band.ends else 1
    return int(became_date(cell) and not shown(cell).isdigit())  # so that `bands` can explain it


AGE = Key(
    "age",
    re.compile(r"\bages?\b|\bage ?(gr|band|class)|alter|edad|idade|\bband\b"),
    strength,
    "0-4 or 75+",
)


def date_error(place: str, cell: Any) -> InputError:
    return InputError(
        f"{place}: the age {shown(cell)!r} is a date. A spreadsheet turns bands such as 5-9 into "
        "dates; format the column as text and type them again, or write '5 to 9'."
    )


def bands(cells: Sequence[Any], place: Callable[[int], str]) -> list[Band]:
    """Each cell's band. `place` says where in the file the cell at a position is."""
    found = []
    for i, cell in enumerate(cells):
        if (band := parse(cell)) is None:
            if became_date(cell):
                raise date_error(place(i), cell)
            raise InputError(f"{place(i)}: {shown(cell)!r} is not an age such as 0-4 or 75+.")
        found.append(band)
    return found


def partition(
    labelled: Sequence[tuple[Any, Band]], name: str, notes: list[str]
) -> dict[Band, float]:
    """Each band's lower bound, once it is sure that they cover every age exactly once."""
    labels = {band: repr(shown(cell)) for cell, band in labelled}
    limits.check_count(f"{name} has", len(labels), limits.AGE_GROUPS, "age groups")
    ordered = sorted(labels)
    lows = [band.low for band in ordered]
    if len(ordered) > 1 and re.match(r"'(>[^=]|over|above|older)", labels[ordered[-1]].casefold()):
        lows[-1] += (
            ordered[-2].ends[:1] == (lows[-1] + 1,) and len(ordered[-2].ends) > 1
        )  # 70-75, >75
    # "0-4, 5-9" includes upper ends and "0-5, 5-10" does not. A file must keep to one way.
    pairs = list(zip(ordered, lows[1:], strict=False))
    votes = [
        sum(len(band.ends) == 2 and band.ends[way] == low for band, low in pairs) for way in (0, 1)
    ]
    way, ranged = int(np.argmax(votes)), sum(bool(band.ends) for band in ordered) > len(ordered) / 2
    for (band, low), after in zip(pairs, ordered[1:], strict=True):
        end = band.ends[-way] if band.ends else band.low + 1 if ranged else low
        if end > low or low == band.low:
            raise InputError(
                f"In {name}, the age bands {labels[band]} and {labels[after]} overlap."
            )
        if end < low:
            raise InputError(
                f"In {name}, there is a gap between the age bands {labels[band]} and "
                f"{labels[after]}."
            )
    steps = np.diff(lows)
    if (
        not ranged
        and len(steps) > 20
        and (steps == 1).mean() > 0.9
        and (steps[: -len(steps) // 10] > 1).any()
    ):
        gap = int(np.argmax(steps > 1))
        raise InputError(
            f"In {name}, there is a gap in the single years after {labels[ordered[gap]]}."
        )
    if lows[0] != 0:
        raise InputError(
            f"In {name}, there is a gap below {labels[ordered[0]]}: ages must start at 0."
        )
    if ordered[-1].ends not in ((), (math.inf,)):
        notes.append(f"The last band, {labels[ordered[-1]]}, is taken as {lows[-1]:g} and over.")
    return dict(zip(ordered, lows, strict=True))
