"""Curves: a value for each age."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epiwidgets.core import checks
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.files.reading import age_labels, age_rows
from epiwidgets.files.reading.age_table import open_ages
from epiwidgets.files.reading.source import Findings, Source, read_grids
from epiwidgets.files.reading.table import Table

_VALUES = "(obs )?values?"
_RATES = {
    r"%|per ?cent(age)?s?(?![a-z])|(?<![a-z])pct|pro[zc]ent|pourcent|porcent": (
        "percentages",
        "0.01",
    ),
    r"(per|/)[ _]?100([ ,.]?000|k)(?![ ,.]?\d)": ("per 100,000", "0.00001"),
    r"‰|(per|/)[ _]?1[ ,.]?000(?![ ,.]?\d)": ("per 1,000", "0.001"),
}


def _scaled(
    table: Table, findings: Findings, columns: list[int], scale: float | None
) -> np.ndarray:
    """The values times their scale. A heading cannot settle that: a spreadsheet's 5% holds 0.05."""
    name, numbers = (
        " + ".join(table.names[i] for i in columns),
        table.numbers(columns, counts=False).sum(1),
    )
    signed = any(
        "%" in str(cell) for cell in table.cells[np.ix_(table.rows, np.array(columns))].flat
    )
    if scale is not None:
        if signed and scale == 0.01:
            raise InputError(
                f"The values of {name!r} carry a % sign, so 5% is already read as 0.05. "
                "Leave out scale."
            )
        return numbers * checks.scalar("scale", scale, above=True)
    for pattern, (words, factor) in _RATES.items():
        if not signed and re.search(pattern, name, re.I):
            doubt = (
                f"The heading {name!r} suggests that the values are {words}. Use scale={factor} "
                "to make them shares, or scale=1 to keep them as written."
            )
            if numbers.max() <= 1:  # they would pass for shares
                raise InputError(doubt)
            findings.warnings.append(doubt)
    return numbers


def _drop_aggregates(table: Table) -> None:
    """Leave out bands, such as 65+, that stand beside their own parts."""
    labelled = age_rows.labels(table)
    finest = age_labels.finest(band for _, band in labelled)
    if spare := [repr(cell) for cell, band in labelled if band not in finest]:
        table.findings.warnings.append(
            f"Bands that overlap finer ones are left out: {', '.join(spare[:5])}."
        )
        table.rows = table.rows[[band in finest for _, band in labelled]]


def curve(
    source: Source,
    findings: Findings,
    *,
    age: str | None = None,
    values: str | None = None,
    ages: Sequence[float] | None = None,
    scale: float | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Curve:
    given = None if ages is None else checks.partition("ages", ages)
    grids = read_grids(source, findings, encoding, sheet)
    table = open_ages(grids, findings, age, given, decimal, people=False)
    columns = age_rows.narrow(
        table, where, "values", values, lambda named: table.choose("values", named, [_VALUES])
    )
    table.refuse_repeats(age_rows.codes(age_rows.labels(table)), columns)
    _drop_aggregates(table)
    labelled = age_rows.labels(table)
    found = [band for _, band in labelled]
    steps = given is not None or any(band.ends for band in found)
    if given is not None:
        lows = age_rows.given_ages(table, {band: cell for cell, band in labelled}, given)
    elif steps:
        lows = age_labels.partition(labelled, table.grid.name, findings.notes)
    else:
        age_rows.doubt_numbering(table, found, people=False)
        lows = {band: band.low for band in found}
    points = np.array([lows[band] for band in found])
    findings.notes.append(
        "Each value holds through its band." if steps else "Straight lines join the points."
    )
    numbers = _scaled(table, findings, columns, scale)
    return Curve(np.sort(points), numbers[points.argsort()], steps)
