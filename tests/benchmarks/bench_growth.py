"""Each cost at its usual size, and at ten times that."""

import functools
import warnings

import numpy as np
import pandas as pd
import xarray as xr

import epiwidgets as ew
from epiwidgets.core.cases import case_dataset
from epiwidgets.papers import campos
from epiwidgets.papers.bitsouni import STRATEGIES
from tests.analysis.calibration.outbreaks import SCHOOL
from tests.analysis.scheduling.germany import COHORTS, GERMANY, MODEL
from tests.benchmarks.bench_outcomes import ASKED, DOUBTS
from tests.benchmarks.timing import report, seconds

COVID = ew.models.Respiratory(GERMANY)
CONTACT = ew.models.ContactSVEAIR(GERMANY)


def seir(groups=16):
    return ew.models.SEIR(GERMANY.regroup(np.arange(groups) * (80 // groups)))


def run_days(days):
    return functools.partial(seir().run, days=days)


def run_groups(groups):
    return seir(groups).run


def run_measures(count):
    starts = np.linspace(0, 300, count)
    return functools.partial(seir().run, ew.Policy(*(ew.Distancing(0.01, start=s) for s in starts)))


def sweep(runs):
    cuts = ew.Distancing(xr.DataArray(np.linspace(0, 0.3, runs), dims="run"))
    return functools.partial(seir().summary, cuts)


def by_chance(runs):
    return functools.partial(seir().summary, runs=runs)


def rows(count):
    """Rows that all differ, so that none reuses another's runs."""
    pairs = [(a, b) for a in range(0, 80, 5) for b in range(0, 80, 5)]
    chosen = np.random.default_rng(0).permutation(pairs)[:count].tolist()
    return [ew.Strategy(distancing=ew.Ages(a), detection=ew.Ages(0, b + 5)) for a, b in chosen]


def table(count, **asked):
    return lambda: ew.compare(CONTACT.replace(), rows(count), **asked)


def sensitivity(count):
    return functools.partial(ew.sensitivity, COVID, rows(count), ew.presets.GRADES)


def search(assignments, **asked):
    cohorts = ew.Cohorts([0, 20, 40, 60, 70, 75][: round(np.log(assignments) / np.log(4))])
    return lambda: ew.search(CONTACT.replace(), cohorts, **asked)


def certainty(draws):
    return functools.partial(ew.certainty, CONTACT, STRATEGIES, draws=draws, **ASKED, **DOUBTS)


def countries(count):
    names = list(ew.Population.countries())[:count]
    return functools.partial(ew.compare_countries, CONTACT, STRATEGIES, countries=names)


def schedule(blocks):
    limit = {"deaths": 0.002 * GERMANY.total}
    return functools.partial(ew.best_schedule, MODEL, COHORTS, limit, block_days=364 / blocks)


def allocation(groups):
    return functools.partial(ew.allocate_vaccines, seir(groups))


def fit(days):
    rio = ew.models.DailySIR(campos.rio_de_janeiro())
    counts = 200 + 150 * np.sin(np.arange(days) / 30)
    return functools.partial(ew.fit_cases, rio, case_dataset("2020-03-01", counts.round()))


def posterior(effective):
    options = SCHOOL.CALIBRATION.replace(effective=effective)
    return functools.partial(options.run, SCHOOL.model(), SCHOOL.observed())


def forecast(places):
    counts = np.random.default_rng(0).poisson(100, (places, 1000))
    dates = pd.date_range("2020-01-01", periods=1000)
    cases = xr.Dataset({"cases": (("place", "date"), counts)}, {"date": dates})
    return functools.partial(ew.forecast_quantiles, cases)


COSTS = [
    ("A run: days", run_days, 365, 3650),
    ("A run: age groups", run_groups, 8, 80),
    ("A run: measures", run_measures, 5, 50),
    ("Summaries of a sweep: runs", sweep, 2000, 20_000),
    ("Summaries by chance: runs", by_chance, 400, 4000),
    ("A table by R0: rows", table, 16, 160),
    ("A table by deaths: rows", functools.partial(table, **ASKED), 16, 160),
    ("Sensitivity: rows", sensitivity, 10, 100),
    ("A search by R0: assignments", search, 256, 4096),
    ("A search by deaths: assignments", functools.partial(search, **ASKED), 256, 4096),
    ("Certainty by deaths: draws", certainty, 256, 2560),
    ("Coverage by R0: countries", countries, 18, 180),
    ("The best schedule: blocks", schedule, 26, 260),
    ("An allocation: age groups", allocation, 8, 80),
    ("A fit: days", fit, 200, 2000),
    ("A posterior: effective draws", posterior, 400, 4000),
    ("A forecast: places", forecast, 16, 160),
]


def main():
    warnings.simplefilter("ignore", ew.InputWarning)
    for what, work, usual, large in COSTS:
        few, many = seconds(work(usual), 3), seconds(work(large), 1)
        report(f"{what}, {usual:,}", 1e3 * few, "ms")
        report(f"  {large:,}, against that", many / few, "×", at_most=1.2 * large / usual)
