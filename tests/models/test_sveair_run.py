import numpy as np
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.models import SVEAIR
from tests.support import equations

CONSTANT = {
    "contacts": 1.2,
    "latent_days": 4,
    "incubation_days": 5,
    "asymptomatic_share": 0.3,
    "days_per_year": 8,
}
POLICY = ew.Policy(ew.Distancing(0.5, start=20.3, end=50, ramp=7), ew.Detection(3, start=60))
START = {"S": 0.9, "V": 0.05, "I": 1e-3}


def ordinary(t, since, s, v, e, a, i):
    mu, cut = 4.38356e-5, 0.5 * min(1, (t - 20.3) / 7) * (20.3 <= since < 50)
    force, gamma = 1.2 * (1 - cut) * (a / 8 + i / 3), 1 / 3 if since >= 60 else 1 / 14
    return [
        mu - (1e-3 + force + mu) * s,
        1e-3 * s - (0.7 / 14 + 0.3 * force + mu) * v,
        force * (s + 0.3 * v) - (1 / 4 + mu) * e,
        0.3 / 4 * e - (0.5 / 8 + 0.5 / 5 + mu) * a,
        0.7 / 4 * e + 0.5 / 5 * a - (gamma + mu) * i,
    ]


def shares(run, names="SVEAI"):
    return np.array([(run[n].sum("age") if "age" in run[n].dims else run[n]) / 80e6 for n in names])


@pytest.mark.slow
def test_constant_rates_reduce_to_the_ode_at_second_order():
    exact = equations.solve(ordinary, [0.9, 0.05, 0, 0, 1e-3], 120, [20.3, 27.3, 50, 60])
    model = SVEAIR(**CONSTANT, lifespan=16)  # 128 days, which nobody reaches in this run
    runs = (model.run(POLICY, 120, START, steps_per_day=n) for n in (4, 8, 16, 128))
    errors = np.array([np.abs(shares(run) - exact).max() for run in runs])
    np.testing.assert_allclose(np.log2(errors[:2] / errors[1:3]), 2, atol=0.1)
    assert errors[1] < 1e-4 and errors[3] < 1e-6


@pytest.mark.parametrize("infectious", [1e-4, lambda age: 1e-5 * np.exp(-age / 10)])
def test_second_order_with_the_papers_curves_and_edges_off_the_grid(infectious):
    policy = ew.Policy(ew.Distancing(0.6, ew.Ages(3.3, 17.1)), ew.Detection(2, ew.Ages(9.7)))
    found = [
        shares(SVEAIR().run(policy, 150, {"I": infectious}, steps_per_day=n))
        for n in (4, 8, 16, 32)
    ]
    gaps = np.abs(np.diff(found, axis=0)).max((1, 2))
    np.testing.assert_allclose(np.log2(gaps[:-1] / gaps[1:]), 2, atol=0.3)


def test_an_initial_density_is_carried_along_the_age_axis():
    model = SVEAIR(contacts=0, birth_rate=1e-12)
    run = model.run(
        days=10, initial={"I": ew.Curve([0, 20, 30], [0, 1e-4, 0], True)}, densities=True
    )
    expected = np.where((run.year >= 30) & (run.year < 40), 8000 * np.exp(-10 / 14), 0)
    np.testing.assert_allclose(run["i"].isel(time=-1), expected, atol=1e-4)
    np.testing.assert_allclose(run["i"].sum("year"), run["I"].sum("age"))


@pytest.mark.parametrize("r0", [0.7, 1])
def test_it_dies_out_when_r0_is_at_most_1(r0):
    policy = ew.Distancing(1 - r0 / SVEAIR().r0())
    run = SVEAIR().run(policy, 20_000, {"I": 1e-3}, steps_per_day=2)
    infectious = run["infectious"].sum("age").values  # at R0 = 1 it falls only as 1 / time
    assert infectious[-1] < 1e-4 * infectious[0] and (np.diff(infectious[5000:]) <= 0).all()
    both = SVEAIR().equilibria(ew.Distancing(1 - 0.7 / SVEAIR().r0()))
    assert run["S"][-1] == pytest.approx(float(both["S"][0]), rel=1e-3) and both["I"][1].isnull()


def test_it_reaches_the_endemic_equilibrium_when_r0_is_over_1():
    model = SVEAIR()
    run, endemic = model.run(days=15_000), model.equilibria().sel(equilibrium="endemic")
    expected = [float(endemic[name]) / 80e6 for name in "SVEAIR"]
    np.testing.assert_allclose(shares(run, "SVEAIR")[:, -1], expected, rtol=1e-3)
    assert run["r_t"][0] == pytest.approx(model.r0()) and run["r_t"][-1] == pytest.approx(
        1, abs=1e-3
    )
    assert not model.summary(days=300)["ended"]


def test_runs_sweep_and_refuse_what_they_cannot_give():
    cuts = xr.DataArray([0, 0.3], dims="cut")
    swept = SVEAIR().run(ew.Distancing(cuts), 30)
    xr.testing.assert_allclose(swept.isel(cut=1), SVEAIR().run(ew.Distancing(0.3), 30))
    with pytest.raises(ew.InputError, match="deaths"):
        SVEAIR().measure("deaths")
    with pytest.raises(ew.InputError, match="add up to"):
        SVEAIR().run(initial={"S": 0.9, "I": 0.2})
