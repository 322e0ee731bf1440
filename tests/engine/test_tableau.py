"""The Runge–Kutta pair against the conditions for its orders, and every width of lanes."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epiwidgets as ew
from epiwidgets.engine.tableau import DENSE, ERROR, WEIGHTS

A = WEIGHTS[:7, :7]
C = A.sum(1)
# Each rooted tree's elementary weights, and one over its density, by order.
TREES = {
    1: [(C**0, 1)],
    2: [(C, 2)],
    3: [(C**2, 3), (A @ C, 6)],
    4: [(C**3, 4), (C * (A @ C), 8), (A @ C**2, 12), (A @ A @ C, 24)],
    5: [
        *[(C**4, 5), (C**2 * (A @ C), 10), (C * (A @ C**2), 15), (C * (A @ A @ C), 30)],
        *[((A @ C) ** 2, 20), (A @ C**3, 20), (A @ (C * (A @ C)), 40)],
        *[(A @ A @ C**2, 60), (A @ A @ A @ C, 120)],
    ],
}


@pytest.mark.parametrize("order", TREES)
def test_the_step_is_of_order_five_and_its_error_and_interpolant_of_four(order):
    for weights, density in TREES[order]:
        assert A[6] @ weights == pytest.approx(1 / density, abs=1e-13)
        if order < 5:
            assert WEIGHTS[ERROR, :7] @ weights == pytest.approx(0, abs=1e-13)
            assert WEIGHTS[DENSE, :7] @ weights == pytest.approx((order == 4) / density, abs=1e-12)


@pytest.mark.parametrize("groups", [1, 7, 12, 16, 17, 24, 27, 36, 44])
def test_any_number_of_groups_agrees_with_scipy(groups):
    rates = np.random.default_rng(groups).uniform(0, 1.2 / groups, (groups, groups))
    people = ew.Population(np.arange(groups), np.full(groups, 1000.0))
    model = ew.models.SIR(people, rates=rates, infectious_days=5)

    def change(_, y):
        new = y[:groups] * (rates @ y[groups:])
        return np.r_[-new, new - y[groups:] / 5]

    start, days = np.repeat([1 - 1e-5, 1e-5], groups), np.arange(81)
    exact = 1000 * solve_ivp(change, (0, 80), start, "DOP853", days, rtol=1e-11, atol=1e-15).y
    np.testing.assert_allclose(model.run(days=80)["I"].T, exact[groups:], rtol=1e-5, atol=1e-4)
    peak = model.summary(days=80)["peak_infectious"]
    assert peak == pytest.approx(exact[groups:].sum(0).max(), rel=1e-6)
