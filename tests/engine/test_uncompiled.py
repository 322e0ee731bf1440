"""Reproduction numbers before anything is compiled."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets import models
from epiwidgets.apps.examples import opening
from epiwidgets.engine import compiled, solving
from epiwidgets.engine.solvers import threshold, uncompiled
from epiwidgets.models import Declaration, Flow, Infection
from tests.crossing.cases import MEASURES, MODELS, OLD, REFUSED, TOWN, YOUNG, crossed
from tests.engine.cold import without_cache

DAYS = xr.DataArray([0, 3, 5, 9.5, 10, 12, 15, 25, 35, 200], dims="day")


class Relapse(models.CompartmentModel):
    def declare(self, p):
        flows = [Infection("S", "I"), Flow("I", "L", 0.5), Flow("L", "I", 0.1), Flow("L", "R", 0.3)]
        return Declaration(["S", "I", "L", "R"], flows, {"I": 1}, "I", "R")


DECLARED = {name: model for name, model in MODELS.items() if name != "SVEAIR"} | {
    "Relapse": Relapse(TOWN, 3),
    "cut for the exposed": models.SEIR(TOWN, side="susceptible"),
    "swept": models.SEIR(TOWN, r0=xr.DataArray([1.5, 4], dims="spread")),
}


@pytest.fixture
def compared(monkeypatch):
    """Has NumPy repeat every batch that the kernel computes, and lists those that agreed."""
    solve, agreed = solving.solve, []

    def both(solver, system, plan, request, chance=None):
        solve(solver, system, plan, request, chance)
        if solver != "threshold":
            return
        again = request._replace(radius=request.radius * np.nan, by_age=request.by_age * np.nan)
        count = int(plan.shape.prod())
        for first, stop in ((0, 1), (1, count))[:count]:
            uncompiled.members(system, plan, again, first, stop)
        for name in ("radius", "by_age"):
            ours, kernels = getattr(again, name), getattr(request, name)
            np.testing.assert_allclose(ours, kernels, rtol=1e-10, atol=1e-14, equal_nan=False)
        agreed.append(threshold.members.ready)

    monkeypatch.setattr(solving.patience, "seconds", 0)
    monkeypatch.setattr(solving, "solve", both)
    return agreed


def ask_every_way(model, policy):
    for at in (None, DAYS):
        model.r0(policy, at)
        model.next_generation(policy, at)
    model.reproduction_number(policy, DAYS, {"I": [0.3, 0.1, 0]})


@crossed(name=DECLARED)
def test_numpy_agrees_with_the_kernel_on_every_measure(name, compared):
    model = DECLARED[name]
    allowed = MEASURES.keys() - REFUSED.get(name, {}).keys() - {"a trigger"}
    measures = [MEASURES[measure](model) for measure in sorted(allowed)]
    for policy in (*measures, ew.Policy(*filter(None, measures))):
        ask_every_way(model, policy)
    assert len(compared) >= 5 * len(measures) and all(compared)


@pytest.mark.parametrize(
    "policy",
    [
        ew.Distancing(xr.DataArray([0, 0.5, 1], dims="cut")),
        ew.Distancing(xr.DataArray([0.2, 1], dims="cut"), ew.Ages(10, 50), start=DAYS),
        ew.Vaccination(0.7, OLD, efficacy=0.6, leaky=True, day=3, over_days=10),
        ew.Vaccination(0.7, YOUNG, efficacy=0.6, severe_efficacy=0.9, day=3, over_days=10),
        ew.Vaccination(1, efficacy=1),
    ],
    ids=range(5),
)
def test_and_on_sweeps_split_ages_and_kinds_of_vaccine(policy, compared):
    ask_every_way(MODELS["Respiratory"], policy)
    assert len(compared) >= 5 and all(compared)


def test_and_beside_counters_of_severity(compared):
    model = models.Respiratory(TOWN, r0=2.2)
    model.run(days=5, outputs=["eventual_deaths"])  # a new layout is scaled to R0 first
    policy = ew.Scale("fatality", 2) + ew.Scale("infectiousness", 0.5)
    then = model.at(5, policy)
    ask_every_way(then, ew.Scale("infectiousness", 0.5))
    assert len(compared) >= 5 and all(compared)


def test_a_first_reconstruction_is_the_same_before_the_kernel_is_compiled(monkeypatch):
    model, counts = ew.datasets.simulated()
    expected = ew.reconstruct(model, counts, draws=8).forecast(1)
    monkeypatch.setattr(threshold.members, "load", lambda *_: False)
    monkeypatch.setattr(solving.patience, "seconds", 60)
    found = ew.reconstruct(models.Respiratory(model.population), counts, draws=8).forecast(1)
    xr.testing.assert_allclose(found, expected, rtol=0.2)  # the draws of noise may fall otherwise
    assert solving.patience.seconds < 60


def test_and_where_iteration_cycles(compared):
    only_each_other = ew.Population([0, 40], [1, 1], [[0, 4], [1, 0]])
    model = models.SIR(only_each_other, r0=3, susceptibility=[1, 0.5])
    assert model.r0(ew.Distancing(0.75, ew.Ages(40))) == pytest.approx(1.5)
    assert compared and all(compared)


def test_numpy_gives_way_to_the_compiler_once_it_has_cost_as_much(monkeypatch):
    monkeypatch.setattr(threshold.members, "ready", False)
    monkeypatch.setattr(threshold.members, "load", lambda *_: False)
    monkeypatch.setattr(solving, "_CHUNK_ENTRIES", 64)
    model, cuts = models.SIR(TOWN, r0=2), xr.DataArray(np.linspace(0, 1, 11), dims="cut")
    for seconds, compiles in ((60, False), (1e-9, True)):
        monkeypatch.setattr(solving.patience, "seconds", seconds)
        assert model.r0(ew.Distancing(cuts)).values == pytest.approx(2 * (1 - cuts.values))
        assert threshold.members.ready == compiles


def test_r0_does_not_queue_behind_another_kernels_compiling(monkeypatch):
    monkeypatch.setattr(threshold.members, "ready", False)
    monkeypatch.setattr(solving.patience, "seconds", 60)
    with compiled._turn, compiled._compiling():
        assert models.SIR(TOWN, r0=2).r0(ew.Distancing(0.25)) == pytest.approx(1.5)


@pytest.mark.slow
def test_the_app_opens_on_its_answer_with_nothing_compiled(tmp_path):
    script = """if True:
        import json
        from numba.core import event
        from epiwidgets.apps.shell import App
        from epiwidgets.engine.solvers import threshold

        with event.install_recorder("numba:run_pass") as passes:
            table = App()["Compare"].table
        compiles = bool(passes.buffer) or threshold.members.ready
        print(json.dumps([compiles, table.answer.text, table.sensitivity.attrs["hangs_on"]]))
    """
    command = [sys.executable, "-c", script]
    cold = subprocess.run(command, env=without_cache(tmp_path), capture_output=True, text=True)
    assert not cold.stderr and not [*tmp_path.rglob("*.nbc")]
    compiles, answer, hangs_on = json.loads(cold.stdout)
    assert not compiles and "cheapest" in answer
    assert hangs_on == opening().sensitivity().attrs["hangs_on"]
