"""Posteriors of hard shapes, against grids and importance sampling."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import epiwidgets as ew
from epiwidgets.analysis.calibration import sampling
from epiwidgets.analysis.calibration.diagnostics import diagnose
from epiwidgets.analysis.calibration.priors import Scaled

LEVELS = [0.05, 0.25, 0.75, 0.95]


def normal(x, mean, sd):
    return -(((x - mean) / sd) ** 2) / 2 - np.log(sd)


SHAPES = {
    "ridge": lambda a, b: normal(a + 0.5 * b**2 * np.sign(b), 0.5, 0.01),
    "banana": lambda a, b: normal(a, b**2 - 1, 0.03),
    "two peaks": lambda a, b: np.logaddexp(
        normal(a, -1, 0.05) + normal(b, 1, 0.05), normal(a, 1.3, 0.08) + normal(b, -1, 0.08)
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(4))
def test_intervals_agree_with_a_grid(shape, seed):
    def density(scores):
        with np.errstate(invalid="ignore"):
            found = SHAPES[shape](*scores.T) - (scores**2).sum(1) / 2
        return np.where(np.isnan(found), -np.inf, found)

    priors = [Scaled("x", stats.lognorm(1), 0, np.inf)] * 2
    scores, _ = sampling.sample(density, priors, 400, 3000, seed)
    axis = np.linspace(-4, 4, 1601)
    grid = np.stack(np.meshgrid(axis, axis, indexing="ij"), -1)
    mass = np.exp(density(grid.reshape(-1, 2))).reshape(grid.shape[:2])
    for k in range(2):
        below = np.interp(np.quantile(scores[..., k], LEVELS), axis, mass.sum(1 - k).cumsum())
        assert below / mass.sum() == pytest.approx(LEVELS, abs=0.05)
        assert diagnose(scores[..., k])[0] <= sampling.MIXED


def test_ensembles_that_sit_apart_are_worth_few_draws():
    rng = np.random.default_rng(0)
    apart = rng.standard_normal((4, 32, 100)) + 0.3 * np.arange(4)[:, None, None]
    assert diagnose(apart.reshape(128, 100))[1] < 100
    assert diagnose(rng.standard_normal((128, 100)))[1] > 5000


TOWN = ew.models.SEIR(ew.Population([0], [1e6]), 2.5)
PRIORS = {
    "r0": stats.uniform(1, 5),
    "infectious_days": stats.uniform(1, 9),
    "first_cases": stats.loguniform(1, 1000),
    "reported": stats.beta(4, 6),
}


def counts():
    mean = 0.4 * TOWN.run(days=50)["infections"].sum("age").diff("time")
    return mean.copy(data=np.random.default_rng(0).poisson(mean)).drop_attrs().rename("cases")


@pytest.fixture(scope="module")
def by_quadrature():
    """The marginal of the infectious period, by Laplace's method over the rest at each value."""
    seen, periods = counts().values, np.linspace(1.1, 9.9, 23)
    others = {name: prior for name, prior in PRIORS.items() if name != "infectious_days"}

    def residuals(scores, days):
        r0, first, share = (
            p.ppf(stats.norm.cdf(z)) for p, z in zip(others.values(), scores, strict=True)
        )
        run = TOWN.replace(r0=r0, infectious_days=days).run(
            None, 50, first_cases=first, outputs=["incidence"]
        )
        mean = share * run["incidence"].values[1:, 0]
        deviance = 2 * (special.xlogy(seen, seen / mean) - (seen - mean))
        return np.r_[np.sign(seen - mean) * np.sqrt(deviance), scores]

    logs, start = [], np.array([-1.0, 0, 0])
    for days in periods:
        best = optimize.least_squares(residuals, start, diff_step=1e-4, args=[days])
        logs.append(-best.cost - np.linalg.slogdet(best.jac.T @ best.jac)[1] / 2)
        start = best.x
    mass = np.exp(logs - np.max(logs))
    return np.interp([0.05, 0.95], mass.cumsum() / mass.sum(), periods + 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_early_growth_leaves_the_infectious_period_open(seed, by_quadrature):
    posterior = ew.calibrate(TOWN, counts(), PRIORS, seed=seed)
    found = posterior.summary.sel(parameter="infectious_days")
    assert "not_mixed" not in [warning.kind for warning in posterior.warnings]
    assert [found["low"], found["high"]] == pytest.approx(by_quadrature, abs=0.4)
