import numpy as np
import pandas as pd
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.analysis.fitting.history import trailing_mean
from epiwidgets.core.cases import case_dataset
from epiwidgets.models import SEAIHR, SEIR, ContactSVEAIR, DailySIR
from epiwidgets.papers import bokharaie, campos
from tests.support import equations

pytestmark = pytest.mark.filterwarnings("ignore::epiwidgets.InputWarning")
HOME, BLOCKS = 0.02, [0.03, 0.028, 0.02, 0.008, 0.004, 0.012, 0.018, 0.01]


@pytest.fixture(scope="module")
def model():
    return DailySIR(campos.rio_de_janeiro())


def by_hand(model, betas):
    """Campos et al.'s equations 1 and 9: cases and deaths after the lead-in, and the last I."""
    people, rho, gamma = model.population, model.reported_share(), 1 - np.exp(-1 / 12)
    n, c = people.counts, people.contacts
    lethal = np.minimum(people.average(model.severity.fatality), rho)
    s, i, rows = n - 10, np.full(16, 10.0), []
    for beta in np.repeat([betas[0]] * 2 + betas, 10):
        new = s * (
            (HOME * c["home"] + beta * (c["work"] + c["community"])) @ ((0.5 + 0.5 * rho) * i / n)
        )
        rows.append([new @ rho, gamma * lethal @ i])
        s, i = s - new, i + new - gamma * i
    return *np.array(rows)[30:].T, i


@pytest.fixture(scope="module")
def known(model):
    cases, deaths, _ = by_hand(model, BLOCKS)
    return ew.fit_cases(model, case_dataset("2020-03-01", cases, 0.6 * deaths))


def test_known_parameters_are_recovered(model, known):
    assert known.converged and known.misfit < 1e-6
    np.testing.assert_allclose(known["transmission"].sel(setting="work"), BLOCKS[1:], rtol=1e-3)
    np.testing.assert_allclose(
        known["transmission"].sel(setting=["home", "school"])[0], [HOME, 0], rtol=1e-3
    )
    np.testing.assert_allclose(known["block_lethality"][1:], 0.6, rtol=1e-4)
    np.testing.assert_allclose(known["hidden"] + known["fitted_cases"], known["infections"])
    assert (known["r_t"] < known["r0"]).all() and known["r0"][-1] == pytest.approx(known.model.r0())


def test_the_fitted_model_carries_on_from_its_last_state(model, known):
    *_, later = by_hand(model, BLOCKS + BLOCKS[-1:] * 2)
    np.testing.assert_allclose(known.model.run(days=20)["I"][-1], later, rtol=1e-4)
    assert ew.compare(known.model, ew.Strategy(ew.Ages(0)), metric="deaths", days=60)[
        "covered"
    ].all()
    assert ew.allocate_vaccines(known.model, days=60, ages=[0, 50])["coverage"].size == 2
    assert ew.Study.open(ew.Study(model=known.model).to_json().encode()).model == known.model


def test_the_forecast_holds_the_recent_extremes(model, known):
    ahead = ew.forecast(known, 30)
    for case, beta in zip(("best", "middle", "worst"), (0.004, 0.011, 0.018), strict=True):
        cases, deaths, _ = by_hand(model, BLOCKS + [beta] * 3)
        for name, daily in (("cases", cases), ("deaths", 0.6 * deaths)):
            expected = pd.Series(daily).rolling(7).mean()[-30:]
            np.testing.assert_allclose(ahead[name].sel(case=case), expected, rtol=1e-3)


@pytest.mark.parametrize("kind", [DailySIR, SEIR, ContactSVEAIR, SEAIHR])
def test_r0_is_recovered_through_noise_on_any_model(model, kind):
    other = kind(model.population)
    outbreak = campos.simulated_outbreak(other, reported=0.5)
    fit = ew.fit_cases(other, outbreak, reported=0.5, smoothing=0.001)
    assert abs(fit["r0"] / outbreak["true_r0"] - 1).median() < 0.05 and fit.misfit < 0.05


def test_a_backtest_uses_nothing_after_its_origin(model):
    series = campos.simulated_outbreak(model)[["cases", "deaths"]].isel(date=slice(90))
    changed = series.where(series["date"] < series["date"][70], 10_000)
    first, second = (
        ew.backtest(model, s, origins=[70], horizon=14, smoothing=0.1) for s in (series, changed)
    )
    middle = ew.forecast(ew.fit_cases(model, series, days=70, smoothing=0.1), 14)["cases"].sel(
        case="middle"
    )
    for found, data in ((first, series), (second, changed)):
        means = data["cases"].to_series().rolling(7).mean().to_numpy()
        cases = found.sel(series="cases").isel(origin=0)
        np.testing.assert_allclose(cases["error"], abs(middle - means[70:84]))
        np.testing.assert_allclose(cases["baseline_error"], abs(means[69] - means[70:84]))
    assert trailing_mean(np.array([2, 4, 6, 100]), 2).tolist() == [2, 3, 5, 53]


@pytest.mark.slow
def test_rio_de_janeiro_and_new_york(model, data):
    rio = ew.read_cases(data / "case-series/brazil-states-new-cases.csv", "RJ")
    fit = ew.fit_cases(model, rio, days=200)
    assert fit.misfit <= 0.18 and fit["date"][0] == np.datetime64("2020-03-05")
    assert any("home is not identified" in warning for warning in fit.warnings)
    assert ew.fit_cases(model, rio, days=200, method="random", steps=1500).misfit <= 0.18

    city = DailySIR(ew.Population.country("US").scaled(8.4e6))
    york = ew.read_cases(data / "case-series/nyc-by-day.csv", "CASE_COUNT", "DEATH_COUNT")
    assert ew.fit_cases(city, york, reported=0.25).misfit < 0.18
    assert any(
        "share reported" in warning for warning in ew.fit_cases(city, york, block_days=40).warnings
    )
    assert np.isfinite(ew.backtest(city, york, every=150, reported=0.25)["mean_error"]).all()


def test_smoothing_seeds_and_running_out_of_steps(model):
    series = campos.simulated_outbreak(model).isel(date=slice(60))
    rough, smooth = (
        ew.fit_cases(model, series, smoothing=s)["transmission"].sel(setting="work") for s in (0, 1)
    )
    assert (smooth.diff("block") ** 2).sum() < (rough.diff("block") ** 2).sum()
    once, again = (
        ew.fit_cases(model, series, method="random", steps=100, seed=3) for _ in range(2)
    )
    xr.testing.assert_identical(once.result, again.result)
    stopped = ew.fit_cases(model, series, steps=1)
    assert not stopped.converged and "did not converge" in stopped.warnings[0]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([5] * 10, "too short"),
        ([0] * 50, "all zeros"),
        ([1e6] * 50, "more cases .* than people"),
        ([5, -1] * 20, "negative"),
    ],
)
def test_series_that_cannot_be_fitted(model, counts, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit_cases(model, case_dataset("2020-03-01", counts))


def test_wuhans_profile_and_r0(germany):
    fit = bokharaie.fit_wuhan()
    rates = fit["rates"].values

    def change(t, since, s, e, i):
        return -s * (rates @ i), s * (rates @ i) - e / 4.6, e / 4.6 - i / 5

    prevalence = equations.solve(change, np.outer([1 - 1e-5, 0, 1e-5], np.ones(9)), 75)[2, -1]
    wanted = np.array(bokharaie.WUHAN_CASES) / bokharaie.WUHAN.counts
    np.testing.assert_allclose(prevalence / prevalence[0], wanted / wanted[0], rtol=0.01)
    assert equations.radius(rates * 5) == pytest.approx(2.95, abs=0.001) and not fit.warnings
    carried = fit.model_for(germany)
    n, china = carried.population.counts, bokharaie.WUHAN.counts
    np.testing.assert_allclose(carried.rates * n[:, None] / n, rates * china[:, None] / china)


@pytest.mark.parametrize("kind", [ew.models.SIS, ew.models.SIR])
def test_wuhan_on_the_other_models(kind):
    model = bokharaie.fit_wuhan(kind).model
    ratio = model.run(days=75)["I"].values[-1] / bokharaie.WUHAN_CASES
    assert np.ptp(ratio) / ratio.mean() < 0.01 and model.r0() == pytest.approx(2.95, abs=0.001)


def test_bounds_hold_and_the_miss_is_reported():
    fit = bokharaie.fit_wuhan(bounds=(0.01, 0.2))
    assert 0.01 - 1e-9 <= fit["rates"].min() <= fit["rates"].max() <= 0.2
    assert fit.residual > 0.01 and "bounds" in fit.warnings[-1]


def test_the_diamond_princess(data):
    shares = pd.read_csv(data / "reference/bokharaie-age-shares.csv", index_col=0)
    found = [
        bokharaie.symptomatic_share(ew.Population(bokharaie.DECADES, shares.loc[c]))
        for c in ("Germany", "Iran")
    ]
    np.testing.assert_allclose(found, [0.662, 0.761], atol=5e-4)
    plain, corrected = (bokharaie.fit_wuhan(corrected=c)["profile"] for c in (False, True))
    assert corrected[7] / plain[7] == pytest.approx((25 / 28) / (95 / 234), rel=1e-3)
