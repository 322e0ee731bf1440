"""Reconstructions of epidemics whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epiwidgets as ew
from tests.analysis.reconstruction import outbreaks as known
from tests.analysis.reconstruction.outbreaks import MODEL, PEOPLE, START

LOCKED = np.r_[[2.2] * 49, [0.7] * 42, [1.15] * 35]


def holds(draws, truth):
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    return (low <= truth) & (truth <= high)


def coverage(make, count):
    """How often 90% intervals hold R in mid-week, and the last immunity."""
    of_r, of_immunity = [], []
    # The true fatality decides most misses of immunity, so its prior is covered evenly.
    for seed, error in enumerate(stats.norm.ppf((np.arange(count) + 0.5) / count)):
        rng = np.random.default_rng(seed)
        new, r = make(known.random_r0(rng), first=300)
        fatality = known.FATALITY * np.exp(0.2 * error)
        found = ew.reconstruct(MODEL, known.counts(rng, new, fatality), start=START).overview
        of_r.append(holds(found["r_t"].values[:, 3:-1:7], r[3::7]))
        of_immunity.append(holds(found["immune"].values[:, -1, 0], new.sum()))
    return np.mean(of_r), np.mean(of_immunity)


@pytest.mark.parametrize("make", [known.declared, known.renewal])
def test_intervals_hold_the_truth(make):
    of_r, of_immunity = coverage(make, 16)  # the benchmark `checked` takes more
    assert 0.8 <= of_r <= 0.99
    assert of_immunity >= 12 / 16  # true intervals would hold fewer in one trial of sixty


@pytest.fixture(scope="module")
def locked():
    new, r = known.renewal(LOCKED, 300)
    return known.counts(np.random.default_rng(0), new), new, r


def test_a_sudden_lockdown_is_found_from_one_series(locked):
    given, _, r = locked
    found = ew.reconstruct(MODEL, given["cases"]).overview["r_t"].median("draw")
    before, after = (found.sel(date=START + pd.Timedelta(days=day)).item() for day in (38, 60))
    assert before == pytest.approx(r[38], rel=0.15)
    assert r[60] * 0.85 < after < LOCKED[60]  # cases alone cannot tell how many are immune


def test_weekdays_gaps_and_a_late_last_week_change_little(locked):
    _, new, r = locked
    daily = known.counts(np.random.default_rng(1), new, days=1)
    daily["cases"] *= np.array([1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])[
        daily["cases"].date.dt.dayofweek
    ]
    daily["cases"][40:44] = np.nan
    daily["cases"][-7:] *= 0.4
    past = ew.reconstruct(MODEL, daily)
    assert "late" in [warning.kind for warning in past.warnings]
    assert past.overview["r_t"][:, -15].median() == pytest.approx(r[-15], rel=0.15)
    expected = past.expected["cases"]
    assert (
        expected.dims == ("date",) and abs(expected - daily["cases"]).sum() < 0.15 * expected.sum()
    )


@pytest.mark.parametrize("start", [None, START + pd.Timedelta(days=35)])
def test_it_can_start_in_mid_wave(locked, start):
    given, _, r = locked
    past = ew.reconstruct(MODEL, {name: x[5:] for name, x in given.items()}, start=start)
    for name, expected in past.expected.items():  # the first counts come of earlier infections
        assert abs(expected - given[name])[2:].sum() < 0.15 * expected[2:].sum()
    assert past.overview["r_t"][:, -50].median() == pytest.approx(r[-50], rel=0.12)


def test_antibodies_tell_what_immunity_there_was():
    new, _ = known.renewal(np.full(140, 2.4), 300, immune=0.4)
    given = known.counts(np.random.default_rng(2), new)["cases"]
    shares = 0.4 + np.array([0, new[:110].sum() / PEOPLE])
    dates = START + pd.to_timedelta([10, 124], "D")
    survey = pd.DataFrame(
        {"date": dates, "positive": (0.9 * 3000 * shares).round(), "tested": 3000}
    )
    past = ew.reconstruct(MODEL, given, surveys={"antibodies": survey}, immune=0.2, start=START)
    assert past.overview["immune"][:, 0].median() / PEOPLE == pytest.approx(0.4, abs=0.06)


def test_what_if_agrees_with_the_same_change_in_the_truth(locked):
    given, new, _ = locked
    sooner, _ = known.renewal(np.r_[[2.2] * 42, [0.7] * 49, [1.15] * 35], 300)
    found = ew.reconstruct(MODEL, given).what_if(earlier=7)
    totals = found["infections"].isel(date=-1, age=0)
    assert (totals[1] / totals[0]).median() == pytest.approx(sooner.sum() / new.sum(), abs=0.07)
    assert "however the outbreak goes" in found.attrs["behaviour"]
