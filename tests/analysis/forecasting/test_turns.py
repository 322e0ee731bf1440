"""Outbreaks that take off or end, and what a series says of itself."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.apps.examples import school_outbreak

ENDING = [1, 2, 3, 5, 8, 12, 20, 28, 35, 42, 38, 30, 22, 14, 8, 4, 2, 1, 0, 0, 0]


def daily(counts, **labels):
    return pd.Series(counts, pd.date_range("2024-01-01", periods=len(counts)), **labels)


def medians(series, target="cases", **options):
    return ew.forecast_quantiles(series, **options)[target].sel(quantile=0.5).values


@pytest.mark.parametrize("days", [28, 56, 84])
@pytest.mark.parametrize("target", ["cases", "deaths"])
def test_steady_growth_goes_on_and_faster_growth_gives_more(days, target):
    before = 1
    for factor in (1.1, 1.3, 1.6, 2, 3, 4, 6):
        counts = 20 * factor ** (np.arange(days) / 7)
        ratios = medians(daily(counts, name=target), target, weeks=8) / counts[-7:].sum()
        assert (ratios > before).all() and (np.diff(ratios) >= 0).all() and ratios[0] <= factor
        before = ratios


@pytest.mark.parametrize("scale", [1, 3, 20])
@pytest.mark.parametrize("cut", [0, 1, 2, 3])
def test_an_outbreak_that_has_ended_gives_few(scale, cut):
    counts = scale * np.array(ENDING[: len(ENDING) - cut])
    assert medians(daily(counts))[0] <= 0.25 * counts[-7:].sum()


def test_silence_after_a_busy_week_is_late_unless_the_counts_are_complete():
    series = daily([100] * 39 + [0] * 3)
    assert medians(series)[0] > 700 > medians(series, complete=True)[0]
    assert ew.forecast_quantiles(series, complete=True).attrs["notes"] == ""
    study = ew.Study.from_link(ew.Study(cases=series, counts_complete=True).link())
    assert study.forecast()["cases"].sel(week=1, quantile=0.5) < 700


def test_people_in_bed_are_not_new_cases():
    with pytest.raises(ew.InputError, match="people in that state"):
        school_outbreak().forecast()
    with pytest.raises(ew.InputError, match="hospital"):
        ew.forecast_quantiles(daily([5] * 14, name="hospital"))


@pytest.mark.parametrize(
    "change",
    [lambda i: i.tz_localize("Europe/Berlin"), lambda i: i.date, lambda i: i.to_period("D")],
)
def test_dates_are_as_written(change):
    plain = daily(np.arange(100.0, 200))
    other = plain.set_axis(change(plain.index))
    xr.testing.assert_identical(ew.forecast_quantiles(other), ew.forecast_quantiles(plain))


def test_labels_are_honoured():
    new = daily(np.arange(100.0, 157))
    running = new.cumsum()
    running.attrs["cumulative"] = True
    np.testing.assert_array_equal(medians(running), medians(new[1:]))
    assert list(ew.forecast_quantiles(new.rename("deaths"))) == ["deaths"]
    new.attrs["period"] = "week"
    with pytest.warns(ew.InputWarning, match="overlap"):
        np.testing.assert_array_equal(medians(new), medians(new[::7]))
