import dask
import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import epiwidgets as ew
from epiwidgets.models import SEIR, SVEAIR


@pytest.fixture(scope="module")
def cluster(town):
    SEIR(town).run()  # so that the workers find the kernel compiled
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(memory_limit="1.5GB", **options) as local, Client(local) as client:
        yield client


def sweep(name, low, high, count):
    return xr.DataArray(values := np.linspace(low, high, count), {name: values})


def refuse(*_, **__):
    raise AssertionError("computed too early")


CALLS = {
    "run": lambda town, a, b: SEIR(town, 2 + a).run(
        ew.Distancing(b, start=10, end=20 + 50 * a), 60
    ),
    "summary": lambda town, a, b: SEIR(town).summary(ew.Distancing(a), 60, {"I": b / 100}),
    "r0": lambda town, a, b: SVEAIR(days_per_year=1 + a).r0(ew.Detection(1 + b)),
    "by age": lambda town, a, b: SEIR(town).r0(
        ew.Vaccination(a * xr.DataArray([0.1, 1], {"age": [0, 50]}))
    ),
    "compare": lambda town, a, b: ew.compare(SEIR(town, 2 + a), ew.Strategy(ew.Ages(20))),
}


@pytest.mark.parametrize("name", CALLS)
def test_chunked_inputs_give_lazy_results_with_the_same_numbers(cluster, town, name):
    a, b = sweep("a", 0, 1, 5), sweep("b", 0, 0.9, 4)
    with dask.config.set(scheduler=refuse if name != "run" else cluster):
        lazy = CALLS[name](town, a.chunk(2), b.chunk(3))
    assert dask.is_dask_collection(lazy)
    eager = CALLS[name](town, a, b)
    xr.testing.assert_allclose(lazy.compute(), eager, rtol=1e-12)
    assert lazy.attrs == {k: v for k, v in eager.attrs.items() if k != "warning"}


@pytest.mark.slow
def test_a_sweep_larger_than_the_workers_runs_in_bounded_memory(cluster, town):
    cuts = sweep("cut", 0, 0.5, 16_000)
    runs = SEIR(town.regroup(range(0, 80, 5))).run(
        ew.Distancing(cuts.chunk(200)), 1000, outputs=["S", "I"]
    )
    assert runs.nbytes > 4e9
    workers = [psutil.Process(pid) for pid in cluster.run(lambda: psutil.Process().pid).values()]
    peaks = runs["I"].sum("age").max("time").compute()
    assert all(worker.is_running() for worker in workers)  # none was killed at its 1.5 GB
    np.testing.assert_allclose(
        peaks[::4000],
        SEIR(town).summary(ew.Distancing(cuts[::4000]), 1000)["peak_infectious"],
        1e-5,
    )


def test_a_bad_chunk_is_refused_when_computed(cluster, town):
    lazy = SEIR(town).r0(ew.Distancing(sweep("cut", 0, 80, 4).chunk(2)))
    with pytest.raises(ew.InputError, match="reduction must be"):
        lazy.compute()
