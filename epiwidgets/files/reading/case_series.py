"""Daily counts of cases and deaths."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from epiwidgets.core import limits
from epiwidgets.core.cases import case_dataset
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.files.reading import dates
from epiwidgets.files.reading.source import Findings, Source, read_grids
from epiwidgets.files.reading.table import Table, distinct, fold, pick_grid

_CASES = (
    r"(new|daily) ?(confirmed )?cases|cases? (new|count|daily)|casos ?novos",
    r"cases|casos|falle|confirmed|counts?",
    r".*\bcases\b.*",
)
DEATHS = re.compile(r"((new|daily|total|cumulative) ?)?deaths?( (new|count))?|obitos( ?novos)?")
_SAYS_DAILY = re.compile(r"\b(new|daily)|novos|nuevos|neue?\b")
_SAYS_CUMULATIVE = re.compile(r"\bcum|cumul|kumul|\btotal")
MISSING = {"zero": "count as 0", "interpolate": "are interpolated"}
NEGATIVE = {
    "earlier": "are taken off the latest days before them",
    "zero": "count as 0",
    "keep": "are kept",
}


def _days_in_words(days: pd.Index) -> str:
    listed = ", ".join(days[:3].strftime("%Y-%m-%d")) + (", …" if len(days) > 3 else "")
    return f"{len(days)} day{'s' * (len(days) > 1)} ({listed})"


def _is_cumulative(series: pd.Series, heading: str) -> bool:
    """Decided from the counts and their heading together, or else asked."""
    values = series.dropna().to_numpy()
    steps = np.diff(values)
    looks = (
        len(values) >= 4
        and values[-1] > values[0]
        and (steps < 0).mean() <= 0.05
        and -steps[steps < 0].sum() <= 0.2 * values.max()
    )
    if not looks or _SAYS_DAILY.search(fold(heading)):
        return len(values) < 4 and bool(re.search(r"cum", fold(heading)))
    if _SAYS_CUMULATIVE.search(fold(heading)):
        return True
    raise InputError(
        f"{heading!r} hardly ever falls, so it may be a running total. Say which it is, with "
        "cumulative=True or cumulative=False."
    )


def _daily(
    series: pd.Series,
    heading: str,
    findings: Findings,
    cumulative: bool | None,
    missing: str,
    negative: str,
) -> pd.Series:
    if series.isna().all():
        raise InputError(f"{heading!r} holds no numbers.")
    given, series = series.index, series.loc[series.first_valid_index() : series.last_valid_index()]
    if len(ends := given.difference(series.index)):
        findings.warnings.append(
            f"{heading!r} is empty at its ends, so it lacks {_days_in_words(ends)}."
        )
    cumulative = _is_cumulative(series, heading) if cumulative is None else cumulative
    series = series.asfreq("D")
    if len(gaps := series.index[series.isna()]):
        treatment = (
            "share the next rise evenly" if cumulative else f"{MISSING[missing]} (see missing=)"
        )
        findings.warnings.append(
            f"{heading!r} is missing on {_days_in_words(gaps)}. These {treatment}."
        )
    series = series.interpolate() if cumulative or missing == "interpolate" else series.fillna(0)
    if cumulative:
        findings.notes.append(f"{heading!r} is a running total, and is turned into daily counts.")
        series = series.diff().fillna(series.iloc[0])
        if len(series) > 7 and series.iloc[0] > max(10 * series.iloc[1:8].max(), 100):
            findings.warnings.append(
                f"The first total of {heading!r} covers earlier days too, so its day is left out."
            )
            series = series.iloc[1:]
    if len(falls := series.index[series < 0]):
        findings.warnings.append(
            f"{heading!r} has negative corrections on {_days_in_words(falls)}. These "
            f"{NEGATIVE[negative]} (see negative=)."
        )
        if negative == "earlier":
            totals = series.cumsum()[::-1].cummin()[::-1].clip(lower=0)
            series = totals.diff().fillna(totals.iloc[0])
        elif negative == "zero":
            series = series.clip(lower=0)
    return series


def _series(
    table: Table, columns: list[int], dayfirst: bool | None, added: list[int]
) -> pd.DataFrame:
    """The columns by date. Rows that differ only in the columns `added` are added up."""
    table.settle(columns)
    codes, cells = distinct(table.cells[table.rows, table.key])
    limits.check_count(f"{table.grid.name} has", len(cells), 30 * limits.DAYS, "different dates")
    days = dates.parse_all(
        cells, dayfirst, lambda i: table.where(table.rows[np.argmax(codes == i)])
    )[codes]
    limits.check_count(
        f"{table.grid.name} spans", int(np.ptp(days).astype(int)) + 1, limits.DAYS, "days"
    )
    keys = days.astype(np.int64)
    for column in added:
        places, names = distinct(table.cells[table.rows, column])
        keys = keys * len(names) + places
    table.refuse_repeats(keys, columns)
    frame = pd.DataFrame(
        table.numbers(columns, counts=True, gaps=True), days.astype("datetime64[ns]")
    )
    frame = frame.groupby(level=0).sum(
        min_count=len(np.unique(keys)) // len(np.unique(days)) if added else 1
    )
    if len(frame) > 2 and (step := np.diff(frame.index).min() // np.timedelta64(1, "D")) >= 7:
        raise InputError(
            f"{table.grid.name} is not daily: its dates are at least {step} days apart."
        )
    return frame


def case_series(
    source: Source,
    findings: Findings,
    *,
    cases: str | None = None,
    deaths: str | None = None,
    deaths_from: Source | None = None,
    date: str | None = None,
    where: Mapping[str, Any] | None = None,
    dayfirst: bool | None = None,
    cumulative: bool | None = None,
    missing: str = "zero",
    negative: str = "earlier",
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    for name, value, known in (("missing", missing, MISSING), ("negative", negative, NEGATIVE)):
        if value not in known:
            raise unknown(f"treatment for {name}=", value, known)

    def read(file: Source, wanted: dict[str, Any], notes: Findings) -> dict[str, pd.Series]:
        table = Table(
            pick_grid(read_grids(file, notes, encoding, sheet), dates.DATE),
            dates.DATE,
            date,
            notes,
            decimal,
        )
        table.keep(where)
        likely = {"cases": _CASES, "deaths": [DEATHS.pattern]}
        columns = [table.choose(name, given, likely[name])[0] for name, given in wanted.items()]
        added = [
            table.column(n, "where")
            for n, v in (where or {}).items()
            if isinstance(v, list | tuple | set)
        ]
        frame = _series(table, columns, dayfirst, added)
        return {
            name: _daily(frame[k], table.names[column], findings, cumulative, missing, negative)
            for k, (name, column) in enumerate(zip(wanted, columns, strict=True))
        }

    together = deaths is not None and deaths_from is None
    found = read(source, {"cases": cases, **({"deaths": deaths} if together else {})}, findings)
    if deaths_from is not None:
        try:
            found |= read(
                deaths_from, {"deaths": deaths or cases}, Findings(warnings=findings.warnings)
            )
        except InputError as error:
            raise InputError(f"In the file of deaths: {error}") from None
    days = found["cases"].index
    if "deaths" in found and len(absent := days.difference(found["deaths"].index)):
        findings.warnings.append(
            f"There are no deaths for {_days_in_words(absent)}. These count as 0."
        )
    counts = {name: series.reindex(days, fill_value=0).to_numpy() for name, series in found.items()}
    name = f"{findings.sheets[0] if sheet is None else sheet}: {findings.chosen['cases']}"
    notes = " ".join(findings.notes + findings.warnings)
    return case_dataset(days[0], **counts, name=name, notes=notes)
