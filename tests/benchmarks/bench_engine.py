"""A SEIR for 365 days against SciPy's odeint, both as loose as an error of 1e-6 allows."""

import os
import subprocess
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.integrate import odeint

import epiwidgets as ew
from tests.benchmarks.timing import report, seconds, times_as_fast

COMPARTMENTS = ["S", "E", "I", "R"]


def problem(groups):
    ages = {9: np.arange(0, 90, 10), 16: np.arange(0, 80, 5), 85: np.arange(85)}[groups]
    population = ew.Population.country("Germany").regroup(ages)
    contacts = population.matrix().values
    rates = contacts * 2.95 / 5 / np.abs(np.linalg.eigvals(contacts)).max()
    return population, rates


def with_odeint(rates, tolerance):
    n = len(rates)

    def change(y, _):
        s, e, i, _ = y.reshape(4, n)
        new, onset, recovery = s * (rates @ i), e / 4.6, i / 5
        return np.concatenate([-new, new - onset, onset - recovery, recovery])

    start = np.repeat([1 - 1e-5, 0, 1e-5, 0], n)
    return odeint(change, start, np.arange(366), rtol=tolerance, atol=tolerance * 1e-5)


def against_summer(population, rates, exact, ours):
    """summerepi2 needs an old JAX, so SUMMER_PYTHON names an environment of its own."""
    if not (python := os.environ.get("SUMMER_PYTHON")):
        return print("  summerepi2: not run, as SUMMER_PYTHON is not set")
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/p.npz", rates=rates, counts=population.counts, exact=exact)
        script = Path(__file__).with_name("summer_seir.py")
        theirs = float(subprocess.check_output([python, script, f"{folder}/p.npz"]).split()[-1])
    report("  summerepi2", theirs * 1e3, "ms")
    report("  One run, against summerepi2", theirs / ours, "×", at_least=10)


def compare_at(groups, runs):
    population, rates = problem(groups)
    model, exact = ew.models.SEIR(population, rates=rates), with_odeint(rates, 1e-12)

    def with_ours(tolerance):
        run = model.run(outputs=COMPARTMENTS, tolerance=tolerance)
        return np.hstack([run[name] / population.counts for name in COMPARTMENTS])

    loosest, own = (
        next(t for t in 10 ** np.arange(-5, -12, -0.25) if np.abs(solve(t) - exact).max() < 1e-6)
        for solve in (lambda t: with_odeint(rates, t), with_ours)
    )
    sweep = ew.Distancing(xr.DataArray(np.linspace(0, 0.3, runs), dims="run"))

    def theirs():
        return seconds(lambda: with_odeint(rates, loosest), 15)

    def single(**options):
        return lambda: seconds(lambda: model.run(**options), 101)

    def each(call, **options):
        return lambda: seconds(lambda: call(sweep, **options), 1) / runs

    alike = {"outputs": COMPARTMENTS, "tolerance": own}
    ours = single(**alike)()
    print(f"  {groups} groups, {runs:,} runs; tolerances {own:.1e} (ours) and {loosest:.1e}")
    report("  odeint", theirs() * 1e3, "ms")
    report("  One run", ours * 1e3, "ms")
    for what, timer, target in (
        ("One run, against odeint", single(**alike), 5),
        ("The same with all 11 outputs, default tolerance", single(), None),
        ("Each run of the sweep, against odeint", each(model.run, **alike), 50),
        ("The same with all 11 outputs, default tolerance", each(model.run), 50),
        ("The same for summaries, default tolerance", each(model.summary), None),
    ):
        ratio = times_as_fast(timer, theirs)
        report(f"  {what}", ratio, "×", at_least=target if groups == 9 else None)
    if groups == 9:
        against_summer(population, rates, exact, ours)
    return model


def main():
    model = compare_at(9, 10_000)
    compare_at(16, 5_000)
    compare_at(85, 1_000)
    large = ew.Distancing(xr.DataArray(np.full(20_000, 0.1), dims="run"))
    tracemalloc.start()
    model.summary(large)
    report("Peak memory of summaries, per run", tracemalloc.get_traced_memory()[1] / 2e7, "kB")
    tracemalloc.stop()
    for scale, most in ((1, 1), (360, 10)):
        pde = ew.models.SVEAIR(days_per_year=scale)
        took = seconds(lambda pde=pde: pde.run(days=1500, initial={"I": lambda age: 1e-7}), 1)
        report(f"SVEAIR for 1,500 days, days_per_year={scale}", took, "s", at_most=most)
    tracemalloc.start()
    ew.models.SVEAIR().run(days=1500)
    report(
        "Its peak memory, days_per_year=1",
        tracemalloc.get_traced_memory()[1] / 1e6,
        "MB",
        at_most=200,
    )
    tracemalloc.stop()
