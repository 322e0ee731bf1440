"""Fits, forecasts, calibrations and reconstructions read the same counts alike."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.analysis.evidence.observations import line_up
from epiwidgets.analysis.forecasting.series import read_counts
from epiwidgets.analysis.reconstruction.counts import read_series
from epiwidgets.core.cases import check_cases

MODEL = ew.models.SEIR(ew.Population([0], [1e6]), 2.5, initial={"I": 1e-4})
RUN = MODEL.run(days=42, start="2020-03-01", outputs=["infections"])["infections"].sum("age")
DAILY = pd.Series(np.diff(RUN), pd.date_range("2020-03-02", periods=42), name="cases")
WEEKLY = DAILY.resample("W").sum()


def marked(series, **attrs):
    series = series.copy()
    series.attrs = attrs
    return series


def by_a_fit(given):
    series = check_cases(given)
    return series["date"].values, series["cases"].values


def by_a_forecast(given):
    counts = read_counts(given)
    return counts.dates, counts.values[0, 0]


def by_a_calibration(given):
    [series], start = line_up(MODEL, given, "incidence", None)
    return start + series.times, series.counts[:, 0]


def by_a_reconstruction(given):
    [counts] = read_series(given)
    return counts.dates, counts.values[:, 0]


def assert_reads(reading, given, meant):
    dates, counts = reading(given)
    assert pd.DatetimeIndex(dates).strftime("%F").tolist() == meant.index.strftime("%F").tolist()
    np.testing.assert_allclose(counts, meant)


each_reading = pytest.mark.parametrize(
    "reading", [by_a_fit, by_a_forecast, by_a_calibration, by_a_reconstruction]
)
SHAPES = {
    "a Series": lambda x: x,
    "newest first": lambda x: x[::-1],
    "dates as text": lambda x: x.set_axis(x.index.strftime("%d.%m.%Y")),
    "with a time zone": lambda x: x.tz_localize("Asia/Tokyo"),
    "a mapping": lambda x: {"cases": x},
    "a frame": lambda x: x.to_frame(),
    "a frame with a column of dates": lambda x: x.rename_axis("date").reset_index(),
    "a Dataset": lambda x: xr.Dataset({"cases": ("date", x.values)}, {"date": x.index.values}),
}


@each_reading
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("meant", [DAILY, WEEKLY], ids=["daily", "weekly"])
def test_every_shape(reading, shape, meant):
    assert_reads(reading, SHAPES[shape](meant), meant)


@each_reading
@pytest.mark.parametrize("meant", [DAILY, WEEKLY], ids=["daily", "weekly"])
def test_running_totals(reading, meant):
    assert_reads(reading, marked(meant.cumsum(), cumulative=True), meant[1:])


@each_reading
def test_sums_of_seven_days_are_counted_once(reading):
    with pytest.warns(ew.InputWarning, match="overlap"):
        assert_reads(reading, marked(DAILY.rolling(7).sum()[6:], period="week"), WEEKLY)


@pytest.mark.parametrize("reading", [by_a_fit, by_a_forecast, by_a_reconstruction])
def test_a_dated_runs_own_total(reading):
    assert_reads(reading, {"cases": RUN}, DAILY)


@each_reading
@pytest.mark.parametrize(
    ("given", "words"),
    [
        (pd.concat([DAILY, DAILY[-1:]]), "two counts for one day"),
        (DAILY.set_axis(DAILY.index.strftime("%d/%m/%Y")), "not a date for sure"),
        (DAILY[::3], "neither daily nor weekly"),
        (DAILY.mask(DAILY > 500, np.inf), "finite"),
        (DAILY.astype(str), "must hold numbers"),
    ],
)
def test_the_same_refusals(reading, given, words):
    with pytest.raises(ew.InputError, match=words):
        reading(given)


def test_a_total_that_skips_days_is_no_one_days_count():
    _, counts = by_a_reconstruction(marked(DAILY.cumsum().drop(DAILY.index[5:8]), cumulative=True))
    assert np.isnan(counts).sum() == 1
    assert np.nansum(counts) == pytest.approx(DAILY[1:5].sum() + DAILY[9:].sum())


def test_series_on_their_own_dates_and_bands_lose_nothing():
    def in_bands(series, ages):
        each = np.repeat(series.values[:, None], len(ages), 1) / len(ages)
        return xr.DataArray(each, {"date": series.index.values, "age": ages})

    given = {"cases": in_bands(WEEKLY, [0, 20, 60]), "deaths": in_bands(WEEKLY[:-1], [0, 80])}
    cases, deaths = read_counts(given).values[:, 0]
    np.testing.assert_allclose(cases, WEEKLY)
    np.testing.assert_allclose(deaths, [*WEEKLY[:-1], np.nan])


def test_a_running_total_beside_new_counts():
    deaths = xr.Variable("date", WEEKLY.cumsum().values, {"cumulative": True})
    given = xr.Dataset({"cases": ("date", WEEKLY), "deaths": deaths}, {"date": WEEKLY.index.values})
    np.testing.assert_allclose(check_cases(given).to_dataarray(), [WEEKLY[1:]] * 2)
