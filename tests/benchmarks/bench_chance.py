"""Runs by chance beside Epydemix's, on one SEIR year in 16 age groups. Times are CPU time."""

import functools
import importlib.util
import statistics
import time
import tracemalloc

import numpy as np

import epiwidgets as ew
from tests.benchmarks.timing import report

RUNS, DAYS, START = 400, 365, {"I": 1e-6}
ROUNDS, THEIR_RUNS = 5, 5


def cpu(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def peer(model, linear=False):
    """The same model in Epydemix, as a function from a count of runs to their final sizes."""
    from epydemix import EpiModel
    from epydemix.population import Population

    first = model.run(None, 1, START, runs=1).isel(run=0, time=0)
    people = Population()
    people.add_population(first["population"].values.astype(int))
    contacts = sum(model.mixing_population.contacts.values())
    people.add_contact_matrix(contacts)
    beta = float(model.r0()) / model.infectious_days / abs(np.linalg.eigvals(contacts)).max()
    theirs = EpiModel(compartments=[*"SEIR"], use_default_population=True)
    theirs.set_population(people)
    theirs.add_transition("S", "E", kind="mediated", params=(beta, "I"))
    theirs.add_transition("E", "I", kind="spontaneous", params=1 / model.latent_days)
    theirs.add_transition("I", "R", kind="spontaneous", params=1 / model.infectious_days)
    start = {c: first[c].values.astype(int) for c in "SEIR"}

    def sizes(runs):
        found = theirs.run_simulations(
            "2021-01-01",
            "2021-12-31",
            start,
            runs,
            resample_frequency=None,
            apply_linear_approximation=linear,
            rng=1,
        )
        return np.array([t.compartments["S_total"][-1] for t in found.trajectories])

    return lambda runs: 1 - sizes(runs) / model.population.total


def bias(model, sizes, days=DAYS, start=START):
    smooth = model.run(None, days, start, outputs=["S"])["S"][-1].sum() / model.population.total
    return 100 * (np.mean(sizes) - 1 + float(smooth))


def our_sizes(model, days=DAYS):
    last = model.run(None, days, START, outputs=["S"], ages=[0], runs=RUNS)["S"][:, -1, 0]
    return 1 - last.values / model.population.total


def main():
    model = ew.models.SEIR(ew.Population.country("Germany"), r0=2.5)
    assert len(model.population.ages) == 16

    def ours(runs=RUNS, outputs=(*"SEIR",)):
        return model.run(None, DAYS, START, outputs=outputs, runs=runs)

    def summary(runs, days=DAYS):
        return model.summary(None, days, START, runs=runs)

    ours(2), summary(2)
    if importlib.util.find_spec("epydemix"):
        peers = {"default": peer(model), "linear": peer(model, True)}
        for name, theirs in peers.items():
            error = bias(model, theirs(THEIR_RUNS))
            report(f"Epydemix's bias in the final size at R0 2.5, {name} rates", error, "pts")

        def their_best():
            return min(cpu(functools.partial(each, THEIR_RUNS)) for each in peers.values())

        rounds = [(cpu(ours) / RUNS, their_best() / THEIR_RUNS) for _ in range(ROUNDS)]
        report("A run of Epydemix", 1e3 * statistics.median(b for _, b in rounds), "ms")
        report("A run of ours", 1e3 * statistics.median(a for a, _ in rounds), "ms")
        report(
            "As fast as Epydemix", statistics.median(b / a for a, b in rounds), "×", at_least=100
        )
    else:
        print("  Install the bench extra to compare with Epydemix.")
    for r0, days in ((1.3, 1500), (2.5, DAYS), (6, DAYS)):
        each = model.replace(r0=r0)
        error = 1e3 * abs(bias(each, our_sizes(each, days), days))
        report(f"Our bias at R0 {r0}, in thousandths of a point", error, "", at_most=300)
    report("A run with every output", 1e3 * cpu(lambda: ours(100, None)) / 100, "ms")
    report("A run of a summary", 1e3 * cpu(lambda: summary(RUNS)) / RUNS, "ms")
    for days in (DAYS, 10 * DAYS):
        tracemalloc.start()
        summary(RUNS, days)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        report(f"A summary's peak memory for each run of {days:,} days", peak / RUNS / 1e3, "kB")
