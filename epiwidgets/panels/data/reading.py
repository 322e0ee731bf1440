"""One attempt to read an upload, and what can be said of it."""

import contextlib
import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import xarray as xr

from epiwidgets.core.ages import band_labels
from epiwidgets.core.cases import period_of
from epiwidgets.core.counts import PERIOD_DAYS
from epiwidgets.core.curves import Curve
from epiwidgets.core.errors import InputError
from epiwidgets.core.population import Population
from epiwidgets.core.words import listed
from epiwidgets.files.reading import by_age, case_series, curves, matrices, several_series
from epiwidgets.files.reading.source import Findings
from epiwidgets.files.reading.table import shown
from epiwidgets.panels.data import choices
from epiwidgets.panels.data.messages import arguments_in, for_page


def _counts(source: Any, findings: Findings, **options: Any) -> Any:
    """A series that the user picks joins those that are found."""
    if picked := {name: options.pop(name) for name in several_series.SERIES if name in options}:
        with contextlib.suppress(InputError):
            several_series.counts(source, usual := Findings(), **options)
        found = {k: v for k, v in usual.chosen.items() if k in several_series.SERIES}
        picked = {k: v for k, v in found.items() if v not in picked.values()} | picked
    return several_series.counts(source, findings, series=picked, **options)


_READERS: dict[str, Callable[..., Any]] = {
    "population": by_age.population,
    "contacts": matrices.contacts,
    "cases": case_series.case_series,
    "curve": curves.curve,
    "counts": _counts,
    "doses": several_series.doses,
    "variants": several_series.variants,
}
_TOP_COLUMNS, _CELL_LETTERS = 30, 200
_SMALL_BYTES = 2_000_000  # a file that is quickly read twice


@dataclass(frozen=True, eq=False)
class Reading:
    """`asked` holds the keys of the controls in doubt, and `top` the file's first rows."""

    value: Any = None
    error: str = ""
    findings: Findings = field(default_factory=Findings)
    asked: tuple[str, ...] = ()
    title: str = ""
    top: list[list[str]] = field(default_factory=list)
    facts: dict[str, str] = field(default_factory=dict)
    picked: tuple[str, ...] = ()
    """The labels whose rows were kept."""
    is_new: bool = True
    """False for a file that is only looked at again."""
    other_kind: str = ""
    """A kind as which a refused file can be read."""

    @property
    def name(self) -> str:
        """The file and the place, as a study calls its counts."""
        return ", ".join(filter(None, [self.title, *self.picked]))[:150]

    @property
    def place(self) -> str:
        """What a study calls the people that were read."""
        return f"{', '.join(self.picked)[:130] or self.value.name or 'Your population'} (uploaded)"


def read(kind: str, files: list[dict[str, Any]], picked: Mapping[str, Any]) -> Reading:
    """Read files with what was `picked` in the controls, where None leaves it to the reader."""
    if not files:
        return Reading()
    options = {name: value for name, value in picked.items() if value is not None}
    running = {
        column: options.pop(name)
        for column, name in (("cases", "cumulative"), ("deaths", "cumulative_deaths"))
        if name in options and kind == "cases"
    }
    if kind == "cases" and len(files) == 2:
        options["deaths_from"] = files[1]
    elif "deaths" not in options:
        running.pop("deaths", None)
    if running:
        options["cumulative"] = running
    source = files if kind == "contacts" and len(files) > 1 else files[0]
    findings, value, error = Findings(), None, ""
    try:
        value = _READERS[kind](source, findings, **options)
    except InputError as refusal:
        error = str(refusal)

    labels = choices.labels(kind)
    if {"deaths", "deaths_from"} & options.keys():
        labels["cumulative"] += f"” and “{labels['cumulative_deaths']}"

    def worded(message: str) -> str:
        column = _column_in(message, findings)
        return for_page(
            message, labels | ({"where": choices.filter_label(column)} if column else {})
        )

    asked = [
        f"where.{_column_in(message, findings)}" if name == "where" else name
        for message in (error, *findings.warnings)
        for name in arguments_in(message)
    ]
    notes, warnings = ([*map(worded, said)] for said in (findings.notes, findings.warnings))
    findings = replace(findings, notes=notes, warnings=warnings)
    if isinstance(value, xr.Dataset):
        value = value.assign_attrs(notes=" ".join(findings.notes + findings.warnings))
    named = [options.get("sheet"), findings.chosen.get("sheet"), *findings.top]
    sheet = next((name for name in named if isinstance(name, str) and name in findings.top), "")
    name = files[0]["name"]
    return Reading(
        value,
        worded(error),
        findings,
        tuple(asked),
        name if len(findings.sheets) < 2 else f"{sheet}, in {name}",
        [[_cell(cell) for cell in row[:_TOP_COLUMNS]] for row in findings.top.get(sheet, ())],
        _facts(kind, options, findings) | _totals(value),
        tuple(map(str, (options.get("where") or {}).values())),
        other_kind="counts" * bool(error and kind == "population" and _holds_counts(files[0])),
    )


def _holds_counts(file: dict[str, Any]) -> bool:
    if len(file["content"]) > _SMALL_BYTES:
        return False
    try:
        return bool(several_series.counts(file, Findings()))
    except InputError:
        return False


def _column_in(message: str, findings: Findings) -> str:
    """The column that a message asks for a pick from."""
    named = (column for column in findings.filters if f"{{{column!r}:" in message)
    return next(named, next(iter(findings.filters), ""))


def _cell(cell: Any) -> str:
    text = shown(cell)[:_CELL_LETTERS]
    return text.removesuffix(" 00:00:00") if isinstance(cell, datetime.datetime) else text


def _facts(kind: str, options: Mapping[str, Any], findings: Findings) -> dict[str, str]:
    """Which sheet, rows and columns were taken."""
    chosen, where = findings.chosen, options.get("where") or {}
    rows = [f"{column} is {value or 'blank'}" for column, value in where.items()]
    sheet = options.get("sheet") or chosen.get("sheet", "")
    facts = {
        "Sheet": sheet if isinstance(sheet, str) and len(findings.sheets) > 1 else "",
        "Rows": f"Where {listed(rows)}" if rows else "",
    }
    for name, label in choices.COLUMNS[kind].items():
        running = ", a running total" * (chosen.get(f"cumulative.{name}") == "yes")
        facts[f"{label} from"] = chosen[name] + running if name in chosen else ""
    written = {shown(cell) for rows in findings.top.values() for row in rows for cell in row}
    if (
        kind in ("population", "cases", "curve")
        and "value" in chosen.values()
        and "value" not in written
    ):  # the reader's name for a wide table
        key, counts, *_ = choices.COLUMNS[kind].values()
        facts[f"{key} from"] = "The columns' headings"
        facts[f"{counts} from"] = facts[f"{counts} from"].replace("value", "The cells below them")
    if chosen.get("line_list") == "yes":
        facts["Cases from"] = "One row for each case"
    weeks = {value: words for words, value in choices.OPTIONS["weeks"][1].items() if value}
    facts["Weeks"] = weeks.get(chosen.get("weeks"), "")
    return {name: words for name, words in facts.items() if words}


def span_words(series: xr.Dataset) -> str:
    """'12 weeks, from 2 March 2020 to 24 May 2020'."""
    period, count = period_of(series), series.sizes["date"]
    first, last = series.indexes["date"][[0, -1]]
    first -= pd.Timedelta(days=PERIOD_DAYS[period] - 1)
    ends = " to ".join(f"{day.day} {day:%B %Y}" for day in (first, last))
    return f"{count:,} {period}{'s' * (count > 1)}, from {ends}"


def _bands(ages: Any) -> str:
    names = band_labels(ages)
    return f"{len(names)}, from {names[0]} to {names[-1]}"


def _totals(value: Any) -> dict[str, str]:
    """The period, the ages and the total of what was read."""
    if isinstance(value, Population):
        return {"Age groups": _bands(value.ages), "Total": f"{value.total:,.0f} people"}
    if isinstance(value, xr.Dataset):
        totals = [f"{float(value[name].sum()):,.0f} {name}" for name in value.data_vars]
        ages = {"Age groups": str(value.sizes["age"])} if "age" in value.dims else {}
        return {"Period": span_words(value), **ages, "Total": listed(totals)}
    if isinstance(value, dict) or "date" in getattr(value, "dims", ()):
        each = value if isinstance(value, dict) else {value.attrs["long_name"]: value}
        return {
            name.capitalize(): span_words(x.to_dataset(promote_attrs=True))
            for name, x in each.items()
        }
    if isinstance(value, xr.DataArray):
        labelled = "age" in value.coords
        size = value.sizes["age"]
        facts = {"Age groups": _bands(value["age"].values) if labelled else f"{size}, unlabelled"}
        if "setting" in value.dims:
            facts["Settings"] = listed(value["setting"].values.tolist())
        mean = float(value.sum()) / size
        return facts | {"Total": f"{mean:.3g} contacts a day, averaged over the groups"}
    if isinstance(value, Curve):
        return {"Values": f"{len(value.ages)}, as {'steps' if value.steps else 'points on a line'}"}
    return {}
