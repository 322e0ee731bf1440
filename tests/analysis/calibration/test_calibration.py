"""Posteriors, against grids, closed forms and ArviZ."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, optimize, stats

import epiwidgets as ew
from epiwidgets.analysis.calibration import diagnostics
from epiwidgets.analysis.calibration.problem import Problem
from epiwidgets.core import progress
from tests.analysis.calibration.outbreaks import PRIORS, SCHOOL, german_wave, held
from tests.conftest import DATA
from tests.crossing.cases import MEASURES, MODELS, TOWN

SEIR = ew.models.SEIR(TOWN, 3, initial={"I": 1e-3})
R0 = {"r0": stats.uniform(1, 4)}


def problem(observed, priors=R0, model=SEIR, **options):
    usual = dict.fromkeys(["output", "policy", "initial", "start", "reported"])
    return Problem(model, observed, priors, **{"noise": "poisson", **usual, **options})


def by_time(counts, times, name="incidence", **attrs):
    return xr.DataArray(counts, {"time": times}, "time", name, attrs)


def kinds(posterior):
    return {warning.kind for warning in posterior.warnings}


@pytest.fixture(scope="module")
def school():
    return ew.calibrate(SCHOOL.model(), SCHOOL.observed(), PRIORS, output="I")


def in_bed(beta, gamma):
    """SIR by SciPy, for arrays of rates."""

    def slope(_, y):
        s, i = y.reshape(2, -1)
        return np.r_[-beta * s * i / 763, beta * s * i / 763 - gamma * i]

    start = np.repeat([762.0, 1], np.size(beta))
    run = integrate.solve_ivp(slope, (0, 14), start, t_eval=range(1, 15), rtol=1e-9, atol=1e-9)
    return run.y[np.size(beta) :]


def test_a_posterior_is_that_on_a_grid(school):
    r0, days = (a.ravel() for a in np.meshgrid(np.linspace(3, 4.2, 50), np.linspace(1.8, 2.4, 50)))
    heights = stats.poisson.logpmf(SCHOOL.IN_BED, in_bed(r0 / days, 1 / days)).sum(1)
    weights = np.exp(heights - heights.max())
    for name, grid in {"r0": r0, "infectious_days": days}.items():
        mean = np.average(grid, weights=weights)
        sd = np.average((grid - mean) ** 2, weights=weights) ** 0.5
        assert school.draws[name].dims == ("chain", "draw")
        assert abs(school.draws[name].mean() - mean) < 0.2 * sd
        assert float(school.draws[name].std()) == pytest.approx(sd, rel=0.15)
    assert school.summary["ess"].min() >= 400


def test_the_school_beside_least_squares(school):
    best = optimize.least_squares(lambda x: in_bed(*x)[0] - SCHOOL.IN_BED, [1.5, 0.5]).x
    assert best == pytest.approx(list(SCHOOL.LEAST_SQUARES.values()), rel=0.015)
    gamma = 1 / school.draws["infectious_days"]
    found = [float((school.draws["r0"] * gamma).mean()), float(gamma.mean())]
    assert found == pytest.approx(best, rel=0.1)  # Poisson noise weighs small counts more
    assert kinds(school) == {"poor_fit"}


def test_intervals_hold_the_truth():
    assert np.sum([held(seed) for seed in range(3)]) >= 4  # of 6; the benchmark counts 100


def test_a_share_has_its_conjugate_posterior_and_an_idle_parameter_its_prior():
    mean = SEIR.run(days=14)["incidence"].sum("age")[1:]
    counts = mean.copy(data=np.random.default_rng(0).poisson(0.02 * mean))
    priors = {
        "reported": stats.gamma(2, scale=0.02),
        "hospital_capacity": stats.Normal(mu=9, sigma=9),
    }
    posterior = ew.calibrate(SEIR, counts, priors, effective=1500)
    exact = stats.gamma(2 + int(counts.sum()), scale=1 / (50 + float(mean.sum())))
    for name, law in zip(priors, [exact, stats.truncnorm(-1, np.inf, 9, 9)], strict=True):
        assert stats.kstest(posterior.draws[name].values.ravel(), law.cdf).statistic < 0.05
    assert kinds(posterior) == {"only_prior"}
    assert "hospital capacity" in posterior.warnings[0]


def test_the_negative_binomial_is_scipys():
    counts = by_time([30, np.nan, 0, 55], [1, 2, 3, 4])
    found = problem(counts, noise="negative_binomial")
    values = found.values(scores := np.array([[0.3, -1.0]]))
    mean, k = found.expected(values)[0].ravel(), values["dispersion"]
    exact = stats.nbinom.logpmf([30, 0, 55], k, k / (k + mean)).sum() - 1.09 / 2
    assert found.log_posterior(scores) == pytest.approx(exact)


@pytest.mark.parametrize("memory", [0, 0.7, 0.9])
def test_diagnostics_are_arvizs(memory):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    draws = np.random.default_rng(1).standard_normal((8, 501))
    for k in range(1, 501):
        draws[:, k] += memory * draws[:, k - 1]
    draws = np.exp(draws)
    assert diagnostics.r_hat(draws) == pytest.approx(arviz.rhat(draws), abs=1e-4)
    assert diagnostics.effective_size(draws) == pytest.approx(arviz.ess(draws), rel=0.03)


def test_too_few_steps_warn_and_a_seed_repeats():
    a, b = (ew.calibrate(SCHOOL.model(), SCHOOL.observed(), R0, max_steps=20) for _ in range(2))
    assert "not_mixed" in kinds(a)
    assert a.draws.identical(b.draws)


def test_progress_rises_and_can_cancel():
    seen = []

    def listen(fraction, _):
        seen.append(fraction)
        if fraction > 0.35:
            raise progress.Cancelled

    with progress.reporting(listen), pytest.raises(progress.Cancelled):
        ew.calibrate(SCHOOL.model(), SCHOOL.observed(), R0)
    assert np.diff(seen).min() > -1e-12


def test_weeks_bands_gaps_and_several_series_line_up():
    dates = pd.to_datetime(["2021-01-10", "2021-01-17", "2021-01-31"])
    cases = xr.DataArray(np.ones((2, 3)), {"age": ["70+", "05-14"], "date": dates})
    beds = xr.DataArray([1, 2], {"date": pd.to_datetime(["2021-01-08", "2021-01-11"])})
    found = problem({"cases": cases, "deaths": cases.sum("age"), "hospital": beds}, reported=0.5)
    assert str(found.start) == "2021-01-03"
    run = SEIR.run(days=28, ages=[0, 5, 15, 70])
    weekly = run[["infections", "deaths"]].sel(time=[0, 7, 14, 21, 28]).diff("time")
    weekly = weekly.sel(time=[7, 14, 28])
    means = [mean[0] for mean in found.expected({"r0": np.array([3.0])})]
    assert means[0] == pytest.approx(0.5 * weekly["infections"].sel(age=[70, 5]).values, rel=1e-5)
    assert means[1].ravel() == pytest.approx(weekly["deaths"].sum("age").values, rel=1e-5)
    assert means[2].ravel() == pytest.approx(run["hospital"].sum("age").values[[5, 8]], rel=1e-5)


@pytest.mark.parametrize("output", ["deaths", "admissions", "onsets", "infections", "incidence"])
def test_a_runs_own_output_is_understood(output):
    run = SEIR.run(days=20, outputs=[output])[output]
    found = problem(run)
    assert found.series[0].times[0] == 1
    mean = found.expected({"r0": np.array([3.0])})[0][0]
    assert mean == pytest.approx(found.series[0].counts, rel=1e-4, abs=1e-8)


def test_a_differenced_run_is_not_differenced_again():
    deaths = SEIR.run(days=20)["deaths"].sum("age", keep_attrs=True).diff("time")
    assert problem(deaths).series[0].counts.ravel() == pytest.approx(deaths.values)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_is_likeliest_at_the_truth(name):
    model = MODELS[name]
    counts = 0.5 * model.run(days=20)["infections"].diff("time").rename("incidence")
    counts = counts.sum(set(counts.dims) - {"time"})
    priors = {"reported": stats.uniform(0, 1)}
    own = [n for n, p in model.parameters.items() if p.uncertain and getattr(model, n) != 0]
    priors |= {f"{n}_factor": stats.uniform(0.999, 0.002) for n in own[:2]}
    found = problem(counts, priors, model)
    means = found.expected(found.values(np.zeros((2, len(priors)))))[0]
    assert means[1].ravel() == pytest.approx(counts.values, rel=0.01)
    if name == "SVEAIR":
        with pytest.raises(ew.InputError, match="SVEAIR has no incidence by age"):
            problem(counts.expand_dims(age=[0, 20]), priors, model)
        with pytest.raises(ew.InputError, match=r"SVEAIR.*first_cases"):
            problem(counts, {"first_cases": stats.uniform(1, 9)}, model)
        return
    found = problem(counts, {"first_cases": stats.uniform(1, 9), **R0}, model)
    mean = found.expected({"first_cases": np.array([5.0, 7]), "r0": np.array([2.0, 3])})[0][1]
    exact = model.replace(r0=3).run(days=20, first_cases=7)["incidence"].sum("age")[1:]
    assert mean.ravel() == pytest.approx(exact.values, rel=1e-4)


@pytest.mark.parametrize("name", [name for name in MEASURES if name != "nothing"])
def test_every_measures_strength_can_have_a_prior(name):
    measure = MEASURES[name](SEIR)
    counts = SEIR.run(measure, 40)["incidence"].sum("age")
    prior = stats.uniform(0.9 * measure.strength, 0.2 * measure.strength)
    found = problem(counts, {"strength": prior}, policy=measure)
    means = found.expected(found.values(np.array([[0.0], [2]])))[0][..., 0]
    assert means[0] == pytest.approx(counts.values[1:], rel=1e-4)
    assert not np.allclose(means[0], means[1])


@pytest.mark.slow
def test_the_posterior_model_carries_its_start_into_every_analysis():
    immune, lockdown = {"R": [0.3, 0.1, 0]}, ew.Distancing(0.5, start=15)
    mean = SEIR.run(lockdown, 35, immune, first_cases=200)["incidence"].sum("age")
    counts = mean.copy(data=np.random.default_rng(0).poisson(mean))
    priors = R0 | {"first_cases": stats.loguniform(1, 1e3), "strength": stats.uniform(0, 1)}
    posterior = ew.calibrate(SEIR, counts, priors, policy=lockdown, initial=immune)
    assert not posterior.warnings
    assert (abs(posterior.summary["mean"] - [3, 200, 0.5]) < 3 * posterior.summary["sd"]).all()
    model, policy = posterior.model, posterior.policy
    for one in (model.run(policy, 35), posterior.best_model.run(posterior.best_policy, 35)):
        assert float(one["infections"].sum("age")[..., -1].mean()) == pytest.approx(
            float(counts.sum()), rel=0.03
        )

    young, grade = ew.Strategy(ew.Ages(0, 45), reduction=(0, 0.6)), ew.horizontal([0.5])
    sure = ew.certainty(model, young, grade, "infections", days=60)
    best = model.measure("infections", ew.Distancing(0.6, ew.Ages(0, 45)), days=60)
    target = model.measure("infections", ew.Distancing(0.5), days=60)
    assert sure["target"].values.ravel() == pytest.approx(target.values, rel=1e-4)
    assert sure["probability"].item() == (best <= target).mean()
    assert ew.compare(model, young, grade).sizes["draw"] == 64

    split = ew.allocate_vaccines(model, policy, days=60)
    doses = ew.Vaccination(split["coverage"])
    each = model.measure("infections", policy + doses, days=60)
    assert split["outcome_by_draw"].sel(rule="optimal").values == pytest.approx(
        each.values, rel=1e-4
    )
    assert split["outcome"].min() == pytest.approx(float(each.mean()), rel=1e-4)


def test_bands_and_export(school, tmp_path):
    bands = school.predictive(ahead=7)["I"]
    assert bands["time"].values.tolist() == list(range(1, 22))
    assert (bands.diff("quantile") >= 0).all()
    peak = float(school.model.run(days=6)["I"].sel(time=6).mean())
    expected = stats.poisson.ppf([0.05, 0.95], peak)
    assert bands.sel(time=6, quantile=[0.05, 0.95]).values == pytest.approx(expected, rel=0.03)
    for ending in ("csv", "xlsx", "nc"):
        ew.export(school, tmp_path / f"draws.{ending}")
    assert xr.load_dataset(tmp_path / "draws.nc").equals(school.draws)


@pytest.mark.slow
@pytest.mark.skipif(not (DATA / "case-series").is_dir(), reason="needs the case series")
def test_a_german_wave_by_age_states_its_misfit():
    posterior = german_wave(DATA)
    assert kinds(posterior) == {"poor_fit"}
    assert posterior.misfit["relative_error"].item() == pytest.approx(0.32, abs=0.03)
    assert posterior.predictive(14)["cases"].shape == (5, 12, 6)


DAYS = by_time([1, 2, 3], [1, 2, 3])


@pytest.mark.parametrize(
    ("observed", "priors", "options", "words"),
    [
        ([1, 2], R0, {}, "observed must be"),
        (-DAYS, R0, {}, "count of -1"),
        (DAYS * np.nan, R0, {}, "no counts"),
        (DAYS.rename("beds"), R0, {}, "output="),
        (DAYS.expand_dims(place=2), R0, {}, "place"),
        (DAYS.expand_dims(age=["0-9", "5-20"]), R0, {}, "overlap"),
        (DAYS.expand_dims(age=["unknown"]), R0, {}, "names no ages"),
        (by_time([1, 2], [0, 1]), R0, {}, "before day 0"),
        (by_time([1, 2], [3, 6]), R0, {}, "neither daily nor weekly"),
        (by_time([3, 2], [1, 2], cumulative=True), R0, {}, "falls"),
        (DAYS.rename("infections"), R0, {}, "running total"),
        (DAYS, {}, {}, "at least one"),
        (DAYS, {"r0": 2}, {}, "continuous"),
        (DAYS, {"r0": stats.poisson(2)}, {}, "continuous"),
        (DAYS, {"R_0": R0["r0"]}, {}, "Did you mean 'r0'"),
        (DAYS, {"reported": R0["r0"]}, {}, "outside"),
        (DAYS, {"strength": R0["r0"]}, {}, "policy="),
        (DAYS, {"dispersion": R0["r0"]}, {}, "negative_binomial"),
        (DAYS, {"first_cases": R0["r0"]}, {"initial": {"I": 0.1}}, "both"),
        (DAYS, R0, {"start": "2020-01-01"}, "by time"),
        (DAYS, R0, {"noise": "normal"}, "Unknown noise"),
    ],
)
def test_bad_input_is_named(observed, priors, options, words):
    with pytest.raises(ew.InputError, match=words):
        ew.calibrate(SEIR, observed, priors, **options)
