"""What must hold for any declared model."""

import os
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import epiwidgets as ew
from epiwidgets import models
from epiwidgets.engine.solvers import adaptive
from epiwidgets.models import Declaration, Flow, Infection, Parameter
from tests.support.equations import radius


class Waning(models.CompartmentModel):
    infectious_days = Parameter(5, units="days")
    immune_days = Parameter(100, units="days")

    def declare(self, p):
        flows = [Flow("I", "R", 1 / p.infectious_days), Flow("R", "S", 1 / p.immune_days, "waning")]
        return Declaration(["S", "I", "R"], [Infection("S", "I"), *flows], {"I": 1}, "I", "R")


KINDS = [
    models.SIS,
    models.SIR,
    models.SEIR,
    models.SEAIHR,
    models.DailySIR,
    models.ContactSVEAIR,
    Waning,
]
DAY, SHARE = st.floats(0, 150), st.floats(0, 1)
AGES = st.builds(lambda low, width: ew.Ages(low, low + width), st.floats(0, 80), st.floats(0.1, 70))
POLICIES = st.lists(
    st.one_of(
        st.builds(
            ew.Distancing, SHARE, AGES, start=DAY, ramp=DAY, cycle=st.tuples(st.floats(1, 30), DAY)
        ),
        st.builds(ew.Detection, st.floats(0.1, 20), AGES, start=DAY),
        st.builds(ew.Vaccination, SHARE, AGES, day=DAY, over_days=DAY),
        st.builds(ew.Importation, st.floats(0, 50), AGES, start=DAY),
    ),
    max_size=4,
).map(lambda measures: ew.Policy(*measures))


@pytest.mark.parametrize("kind", KINDS[1:])
@given(policy=POLICIES, r0=st.floats(0, 15))
def test_people_are_conserved_and_never_negative(town, kind, policy, r0):
    model = kind(town, r0)
    run, summary = model.run(policy, 200), model.summary(policy, 200)
    assert all((run[name] >= 0).all() for name in run.data_vars)
    people = sum(run[name] for name in model.compartments)
    np.testing.assert_allclose(people / run["population"], 1, atol=1e-7)
    assert summary["deaths"] == pytest.approx(float(run["deaths"][-1].sum()), abs=1e-9)
    assert summary["peak_infectious"] == pytest.approx(float(run["infectious"].sum("age").max()))


@pytest.mark.parametrize("kind", KINDS)
@given(cut=SHARE, edge=st.floats(0.1, 89))
def test_a_uniform_cut_scales_r0_however_it_is_split(town, kind, cut, edge):
    whole, split = (
        ew.Distancing(cut),
        ew.Policy(*(ew.Distancing(cut, a) for a in ew.Cohorts([0, edge]))),
    )
    sides = [None] if kind is models.SEAIHR else ["infectious", "susceptible", "mutual"]
    for model in (kind(town, 3, side=side) for side in sides):
        assert model.r0(split) == pytest.approx(3 * (1 - cut), abs=1e-9)
    np.testing.assert_allclose(model.run(split, 60)["I"], model.run(whole, 60)["I"], 1e-7, 1e-9)


def test_an_edge_inside_a_band_is_exact(town):
    halves = np.repeat(np.repeat(town.matrix().values, [2, 1, 1], 0), [2, 1, 1], 1) * [
        0.3,
        0.7,
        1,
        1,
    ]
    by_hand = halves * [0.2, 1, 1, 1] * 2.95 / radius(halves)
    model = models.SEIR(town, side="infectious")
    assert model.r0(ew.Distancing(0.8, ew.Ages(0, 6))) == pytest.approx(radius(by_hand), rel=1e-9)


@pytest.mark.parametrize(
    "rates", [[[0, 2], [0.5, 0]], [[1, 0], [0, 0.9999]], [[1, 1], [0, 1]], [[0, 1], [0, 0]]]
)
def test_r0_where_power_iteration_cycles_or_crawls(rates):
    model = models.SIR(ew.Population([0, 50], [1, 1]), rates=rates, infectious_days=1)
    assert model.r0() == pytest.approx(radius(rates), abs=1e-8)


def test_r_t_and_each_ages_contribution(town):
    model, contacts = models.SEIR(town), town.matrix().values
    run = model.run(days=120)
    expected = [
        2.95 * radius(contacts * s / town.counts) / radius(contacts) for s in run["S"].values
    ]
    np.testing.assert_allclose(run["r_t"], expected, rtol=3e-6)
    parts = model.next_generation()
    np.testing.assert_allclose(parts["matrix"], contacts.T * 2.95 / radius(contacts))
    slope = (model.r0() - model.r0(ew.Distancing(1e-5, ew.Ages(0, 20)))) / 1e-5
    assert parts["contribution"][0] == pytest.approx(slope, rel=1e-4)
    assert parts["contribution"].sum() == pytest.approx(2.95)


@pytest.mark.parametrize("r0", [1.05, 3])
def test_final_size_has_its_closed_form(r0):
    end = models.SEIR(ew.Population([0], [1]), r0).final_size(initial={"I": 1e-9})
    assert end["ended"] and end["infections"] == pytest.approx(
        1 + lambertw(-r0 * np.exp(-r0)).real / r0, 1e-5
    )


def test_a_rebound_from_almost_nothing_keeps_its_timing(town):
    model, policy = models.SEIR(town), ew.Distancing(1, start=5, end=300)
    assert not model.summary(policy, 310)["ended"]
    gap = model.run(policy, 900)["I"] - model.run(policy, 900, tolerance=1e-12)["I"]
    assert np.abs(gap).max() / town.total < 5e-6


def test_a_users_model_compiles_nothing_and_reaches_its_equilibrium():
    run = Waning(ew.Population([0], [1]), r0=2).run(days=5000)
    assert run["S"][-1, 0] == pytest.approx(0.5) and run["I"][-1, 0] == pytest.approx(0.5 * 5 / 105)
    assert len(adaptive.members.dispatcher.signatures) == 1


def test_relapse_counts_towards_r0():
    class Relapse(models.CompartmentModel):
        def declare(self, p):
            flows = [
                Infection("S", "I"),
                Flow("I", "L", 0.5),
                Flow("L", "I", 0.1),
                Flow("L", "R", 0.3),
            ]
            return Declaration(["S", "I", "L", "R"], flows, {"I": 1})

    assert Relapse(ew.Population([0], [1]), rates=[[1]]).r0() == pytest.approx(2 / (1 - 0.25))


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        ([Infection("S", "X")], "Unknown compartment 'X'"),
        ([Infection("S", "I")], "Nobody ever leaves 'I'"),
        ([Flow("I", "S", 1)], "needs an Infection"),
    ],
)
def test_bad_declarations(flows, message):
    with pytest.raises(ew.InputError, match=message):
        Declaration(["S", "I"], flows, {"I": 1})


def test_sweeps_equal_one_run_each_and_survive_netcdf(town, tmp_path):
    r0, start = xr.DataArray([2, 3], {"r": [2, 3]}), xr.DataArray(np.arange(40.0), dims="start")
    seed, days = xr.DataArray([1e-4, 1e-3], dims="seed"), xr.DataArray([4, 6], {"r": [2, 3]})

    def run(r0, start, seed, days):
        return models.SEIR(town, r0, infectious_days=days).run(
            ew.Distancing(0.5, start=start), 90, {"I": seed}
        )

    swept = run(r0, start, seed, days)
    one = swept.isel(r=1, start=37, seed=0, drop=True)
    xr.testing.assert_allclose(one, run(3, 37, 1e-4, 6), rtol=1e-9)
    swept.to_netcdf(tmp_path / "run.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "run.nc"), swept)


def test_summaries_store_no_trajectories_and_huge_requests_are_refused(town):
    model, sweep = models.SEIR(town), ew.Distancing(xr.DataArray(np.zeros(500), dims="a"))
    model.summary()
    tracemalloc.start()
    model.summary(sweep)
    assert tracemalloc.get_traced_memory()[1] < 500 * 366 * 8
    tracemalloc.stop()
    more = ew.Detection(xr.DataArray(np.ones(10**6), dims="b"))
    with pytest.raises(ew.InputError, match=r"needs 48\.3 TB"):
        model.run(ew.Policy(sweep, more))


@pytest.mark.slow
def test_the_first_compile_speaks_once_and_needs_no_writable_package(tmp_path):
    package = shutil.copytree(
        Path(ew.__file__).parent,
        tmp_path / "epiwidgets",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "engine/__pycache__").touch()  # a file: even root cannot cache there
    home = {name: str(tmp_path / "home") for name in ("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA")}
    env = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_CACHE")} | home
    command = [sys.executable, "-c", "import epiwidgets as ew; ew.models.SVEAIR().run(days=2)"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert "Compiling" in first.stderr and not second.stderr


def test_numba_starts_although_a_notebook_cell_ends_meanwhile():
    """IPython changes `builtins` between cells, and Numba may be looping over it on a thread."""
    script = """if True:
        import builtins
        from llvmlite import binding

        def add_symbol(name, address, add=binding.add_symbol):
            if name == "PyExc_KeyError":
                builtins.cell_ended = True
            add(name, address)

        binding.add_symbol = add_symbol
        import epiwidgets as ew

        print(f"{ew.models.SIR(ew.Population([0], [1]), r0=2).r0():.6f}", cell_ended)
    """
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == "2.000000 True\n", result.stderr
