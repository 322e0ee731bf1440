"""A reconstruction's charts and tables, which notebooks, the app and the report all show."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.analysis.reconstruction.wording import series_words
from epiwidgets.analysis.wording import people, rough
from epiwidgets.core.ages import band_labels
from epiwidgets.core.words import capitalised
from epiwidgets.files.export.fans import date_ticks, fan, fan_key
from epiwidgets.files.export.figures import PALETTE, Axis, Figure, Line

_LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]


def _days(dates: xr.DataArray) -> np.ndarray:
    return dates.values.astype("datetime64[D]").astype(float)


def _dated(title: str, days: np.ndarray, y: Axis, lines: list[Line], key: Any) -> Figure:
    every = np.arange(days.min(), days.max() + 1)
    ticks = date_ticks(every, every.astype(int).astype("datetime64[D]"))
    if y.limits is None:
        top = max(np.nanmax(line.y, initial=0) for line in lines)
        y.limits = (0, 1.05 * float(top) or 1)
    return Figure(title, Axis("", (every[0], every[-1]), ticks), y, lines, key=key)


def _fan(values: xr.DataArray) -> list[Line]:
    known = values.dropna("date")
    return fan(_days(known["date"]), known.quantile(_LEVELS, "draw", skipna=False), 0.9)


def _total(values: xr.DataArray) -> xr.DataArray:
    return values.sum("age", min_count=1) if "age" in values.dims else values


def _bands(title: str, values: xr.DataArray, y: Axis, dim: str, names: list[str]) -> Figure:
    """A median and a 90% band for each member of a dimension."""
    values = values.dropna("date")
    days, bands, lines, key = _days(values["date"]), [], [], []
    levels = values.quantile([0.05, 0.5, 0.95], "draw", skipna=False).transpose(dim, ...).values
    for k, (name, (low, middle, high)) in enumerate(zip(names, levels, strict=True)):
        color = PALETTE[k % len(PALETTE)]
        bands.append(Line(np.r_[days, days[::-1]], np.r_[low, high[::-1]], fill=_paler(color)))
        lines.append(Line(days, middle, color))
        key.append((name, color, "solid"))
    return _dated(title, days, y, bands + lines, key)


def _paler(color: str) -> str:
    return "#" + "".join(f"{(int(color[k : k + 2], 16) + 2 * 255) // 3:02X}" for k in (1, 3, 5))


def counts_figure(past: Any, name: str, ahead: xr.Dataset | None = None) -> Figure:
    """One series against the fit, with ages added up, and perhaps its forecast."""
    seen, expected = past.observed[name], past.expected_draws[name]
    counted = expected.where(seen.notnull()) if "age" in seen.dims else expected
    days, lines = _days(seen["date"]), _fan(_total(counted))
    lines.append(Line(days, _total(seen).values, "black", ""))
    title = f"{capitalised(series_words(name))}: counts and fit"
    if ahead is not None and name in ahead:
        per_day = 7 if seen.attrs["units"].endswith("day") else 1
        lines += fan(later := _days(ahead["date"]), ahead[name] / per_day, 0.9)
        days, title = np.r_[days, later], title.replace(" and fit", ", fit and forecast")
    y = Axis(capitalised(seen.attrs["units"]))
    return _dated(title, days, y, lines, [("Counts", "grey", ""), *fan_key(0.9)])


def r_figure(past: Any) -> Figure:
    r = past.overview["r_t"]
    days = _days(r["date"])
    lines = [*_fan(r), Line(days[[0, -1]], [1, 1], "grey", "dashed")]
    return _dated("The reproduction number", days, Axis("R"), lines, fan_key(0.9))


def _by_age(past: Any, name: str, title: str, y: str) -> Figure:
    found = past.overview
    values = found[name] / found["population"] if name == "immune" else found[name]
    axis = Axis(y, percent=name == "immune")
    return _bands(title, values, axis, "age", band_labels(found["age"].values))


def _overall_fatality(past: Any) -> xr.DataArray:
    found = past.overview
    return (found["fatality"] * found["incidence"]).sum("age", min_count=1) / _total(
        found["incidence"]
    ).where(lambda count: count > 0)


def _through_time(title: str, values: Callable[[], xr.DataArray], y: str) -> Figure:
    drawn = values()
    return _dated(title, _days(drawn["date"]), Axis(y), _fan(drawn), fan_key(0.9))


def _reported(past: Any, name: str) -> Figure:
    shares = past.reported[name]
    shares = shares if "age" in shares.dims else shares.expand_dims(age=["All ages"])
    names = [str(age) for age in shares["age"].values]
    return _bands(shares.attrs["long_name"], shares, Axis("Share", percent=True), "age", names)


def figures(past: Any) -> dict[str, Callable[[], Figure]]:
    """How to draw each, by name."""
    draw, names = functools.partial, list(past.observed)
    found: dict[str, Callable[[], Figure]] = {"r_t": draw(r_figure, past)}
    found |= {name: draw(counts_figure, past, name) for name in names}
    found |= {
        "forecast": lambda: counts_figure(past, names[0], past.forecast()),
        "incidence": draw(_by_age, past, "incidence", "Infections by age", "People per day"),
        "immune": draw(_by_age, past, "immune", "No longer susceptible, by age", "Share"),
        "hospital_load": draw(
            _through_time, "People in hospital", lambda: _total(past.overview["hospital"]), "People"
        ),
    }
    if "fatality" in past.setup.model.severity_rates:
        title = "Fatality of each day's infections"
        found["fatality"] = draw(
            _through_time, title, lambda: 100 * _overall_fatality(past), "Percent"
        )
    return found | {f"reported_{name}": draw(_reported, past, name) for name in names}


def _interval(values: Any, words: Callable[[float], str]) -> list[str]:
    low, middle, high = (words(x) for x in np.quantile(values, [0.05, 0.5, 0.95]))
    return [middle, f"{low} to {high}"]


def _percent(share: float) -> str:
    return f"{rough(float(f'{100 * share:.2g}'))}%"


def summary_rows(past: Any) -> list[list[str]]:
    """A header, and how things stand on the last day."""
    last = past.overview.isel(date=-1)
    rows = [
        ["On the last day", "Median", "90% interval"],
        ["R", *_interval(last["r_t"], "{:.2f}".format)],
        ["Infections a day", *_interval(_total(last["incidence"]), people)],
        ["Infections so far", *_interval(_total(last["infections"]), people)],
        ["People in hospital", *_interval(_total(last["hospital"]), people)],
        ["Deaths so far", *_interval(_total(last["deaths"]), people)],
    ]
    shares = (last["immune"] / last["population"].clip(1e-30)).transpose("age", ...)
    for ages, share in zip(band_labels(last["age"].values), shares, strict=True):
        rows.append([f"No longer susceptible, ages {ages}", *_interval(share, _percent)])
    if "fatality" in last and (fatality := _overall_fatality(past)[:, -1]).notnull().all():
        rows.append(["Fatality of new infections", *_interval(fatality, _percent)])
    for name, reported in past.reported.items():
        counts = past.expected_draws[name].isel(date=-1).fillna(0) + 1e-9
        share = _total(counts) / _total(counts / reported.isel(date=-1))
        of = "infections" if name == "cases" else "the model's"
        words = f"Reported {series_words(name)}, as a share of {of}"
        rows.append([words, *_interval(share, _percent)])
    return rows


def scenario_rows(
    found: xr.Dataset, cell: Callable[[str, str], Any] = "{} ({})".format
) -> list[list[Any]]:
    """A header, and each scenario's totals and paired differences, as `cell(median, interval)`."""
    columns = {
        "Infections": _total(found["infections"].isel(date=-1)),
        "Deaths": _total(found["deaths"].isel(date=-1)),
        "Deaths averted": found["deaths_averted"],
    }
    if "hospital" in found:
        columns["Most in hospital"] = _total(found["hospital"]).max("date")
    cells = [[cell(*_interval(x, people)) for x in each] for each in columns.values()]
    cells[2][0] = "–"
    rows = zip(map(str, found["scenario"].values), *cells, strict=True)
    return [["Median (90% interval)", *columns], *map(list, rows)]


def first_choice_words(found: xr.Dataset) -> str:
    """What the first scenario after going on as now would do."""
    weeks, name = (found.sizes["date"] - 1) // 7, found["scenario"].values[1]
    averted = found["deaths_averted"].isel(scenario=1)
    deaths, _ = _interval(_total(found["deaths"].isel(scenario=0, date=-1)), people)
    words = f"Going on as now gives about {deaths} deaths in {weeks} weeks. “{name}” would"
    if averted.median() < 1:
        return f"{words} probably avert none of them."
    return "{} avert about {} ({}).".format(words, *_interval(averted, people))


def scenario_figure(found: xr.Dataset, name: str) -> Figure:
    """One output of each scenario, with ages added up."""
    values, names = found[name], [str(each) for each in found["scenario"].values]
    y = Axis("" if values.attrs["units"] == "1" else capitalised(values.attrs["units"]))
    return _bands(values.attrs["long_name"], _total(values), y, "scenario", names)


def record_rows(record: xr.Dataset) -> list[list[str]]:
    """A header, and how each series' forecasts fared."""
    rows = [
        ["Series", "Forecasts", "Error over the baseline's", "Over the trend's", "In the 90% band"]
    ]
    for name in record["target"].values:
        row = record.sel(target=name)
        ratios = [
            f"{float(row[f'overall_{n}']):.2f}" for n in ("relative_wis", "wis_over_quantiles")
        ]
        held = f"{float(row['overall_coverage_90']):.0%}"
        rows.append([capitalised(series_words(name)), str(int(row["scored"].sum())), *ratios, held])
    return rows
