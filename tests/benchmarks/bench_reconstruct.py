"""A reconstruction's CPU time: for a region, for a week more, by length, and beside NumPyro."""

import importlib.util
import os
import time
from unittest import mock

import numpy as np

import epiwidgets as ew
from tests.analysis.reconstruction import outbreaks
from tests.benchmarks.timing import report
from tests.support import england


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def with_draws(past):
    assert past.overview.sizes["draw"]
    return past


def simulated(weeks):
    rng = np.random.default_rng(0)
    r0 = np.exp(0.25 * np.cos(np.arange(weeks) / 3) + np.arange(weeks) / 1500).repeat(7)
    return outbreaks.counts(rng, outbreaks.renewal(r0, 300)[0])["cases"]


def fit(cases, **options):
    past = ew.reconstruct(outbreaks.MODEL, cases, start=outbreaks.START, immune=0, **options)
    return with_draws(past)


def beside_numpyro():
    from tests.benchmarks.numpyro_reconstruction import daily_r

    cases = simulated(40)
    past, ours = timed(lambda: fit(cases, draws=400))
    theirs, seconds, effective = daily_r(past)
    report("40 weeks of cases in one band, 400 draws", ours, "s")
    report("  NUTS, compiled, for 400 effective draws", seconds * 400 / effective, "s")
    report("  As fast as NUTS", seconds * 400 / effective / ours, "×", at_least=100)
    widths = [
        np.ptp(np.quantile(r[:, 3:-1:7], [0.05, 0.95], axis=0), axis=0)
        for r in (past.overview["r_t"].values, theirs)
    ]
    report("  R's 90% intervals over NUTS's, median week", np.median(widths[0] / widths[1]), "×")
    report("  The furthest from it", 100 * np.abs(widths[0] / widths[1] - 1).max(), "%", at_most=20)


@mock.patch.dict(os.environ, EPIWIDGETS_THREADS="1")
def main():
    fit(simulated(12))
    short, long = (timed(lambda n=n: fit(simulated(n)))[1] for n in (20, 200))
    report("200 weeks over 20", long / short, "×", at_most=30)
    if england.FOLDER.is_dir():
        before = with_draws(england.until("London", "2021-07-25"))
        _, whole = timed(lambda: with_draws(england.until("London")))
        after, more = timed(lambda: england.until("London", previous=before))
        report("London's 76 weeks, with 100 draws", whole, "s", at_most=5)
        report("A week more, from the last fit", more, "s", at_most=1)
        report("  With its draws", more + timed(lambda: with_draws(after))[1], "s", at_most=1)
    if importlib.util.find_spec("numpyro"):
        return beside_numpyro()
    print("  NumPyro: not run, as the bench extra is not installed")
