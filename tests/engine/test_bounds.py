"""Every solver on awkward sizes. `make checked` runs these with each index checked."""

import numpy as np
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.engine import lanes, solving

GERMANY = ew.Population.country("Germany")
CUTS = xr.DataArray(np.linspace(0, 0.5, 11), dims="cut")
BUSY = ew.Policy(
    ew.Distancing(0.3, "0-19", start=5, end=30, ramp=4),
    ew.Distancing(0.2, trigger=ew.Trigger("infectious", on=5, off=1)),
    ew.Vaccination(0.4, day=3, over_days=10, efficacy=0.5, leaky=True),
    ew.Seasonality(0.1),
)
SUPPLY = xr.DataArray([20, 20, 20], {"time": [7, 14, 21]})
REAL = ew.Rollout(SUPPLY, efficacy=0.7, severe_efficacy=0.5) + ew.Variant(
    "b", transmission=1.5, escape=0.2, halfway=20
)


@pytest.fixture(params=[1, 3, 5, 13], name="town")
def in_bands(request):
    """Sizes that fill no whole number of SIMD lanes."""
    return GERMANY.regroup(np.arange(request.param) * 5).scaled(2000)


@pytest.mark.parametrize("runs", [None, 3])
@pytest.mark.parametrize("policy", [BUSY, REAL], ids=["busy", "real"])
def test_runs_keep_everyone(town, policy, runs):
    model = ew.models.SEIR(town, 2.5, latent_days=ew.Delay(4, 2.5))
    run = model.run(policy, 40, runs=runs, first_cases=10)
    people = sum(run[name] for name in model.compartments).sum("age")
    np.testing.assert_allclose(people, 2000, atol=len(town.ages) if runs else 1e-6)


def test_daily_runs_keep_everyone(town):
    run = ew.models.DailySIR(town).run(
        ew.Distancing(CUTS, start=5), 40, outputs=["S", "infections"]
    )
    left = (run["S"] + run["infections"]).sum("age")
    np.testing.assert_allclose(left, left.isel(time=0).broadcast_like(left))


def test_estimates_and_thresholds_agree_with_runs(town):
    model, policy = ew.models.SEIR(town, 2.5), ew.Distancing(CUTS)
    np.testing.assert_allclose(model.r0(policy), 2.5 * (1 - CUTS))
    exact = model.summary(policy, 100)["infections"]
    np.testing.assert_allclose(model.estimate("infections", policy, days=100), exact, rtol=1e-3)


def test_gradients_find_a_plan(town):
    model = ew.models.SEIR(town, 2.5, initial={"I": 0.01})
    plan = ew.best_schedule(model, ew.Cohorts([0]), {"infections": 500}, days=56, block_days=28)
    assert plan["infections"] == pytest.approx(500, rel=0.01)


def test_a_fit_and_a_lockdown_from_its_last_day(town):
    model = ew.models.Respiratory(town.scaled(1e6))
    cases = model.run(days=42, start="2030-01-01", first_cases=50)["incidence"].sum("age")[1:]
    today = ew.reconstruct(model, cases.round().rename("cases"), draws=8).best_today
    infections = today.summary(ew.Lockdown(CUTS, ramp=3), 30)["infections"]
    assert (infections.diff("cut") < 0).all()


def test_densities_by_age_only_add_infections():
    run = ew.models.SVEAIR().run(ew.Distancing(0.3, "0-17", start=3), 20)
    assert (run["infections"].diff("time") >= 0).all()


@pytest.mark.skipif(not lanes.CHECKED, reason="it would read out of bounds, unless checked")
def test_the_checks_catch_a_short_array(monkeypatch):
    solve = solving.solve

    def cut_short(solver, system, plan, request, *more):
        solve(solver, system._replace(contacts=system.contacts[:, :1].copy()), plan, request, *more)

    model = ew.models.SEIR(GERMANY, 2.5)
    model.r0()
    monkeypatch.setattr(solving, "solve", cut_short)
    with pytest.raises(IndexError):
        model.run(days=2)
