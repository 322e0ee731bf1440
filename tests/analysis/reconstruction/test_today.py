"""What follows from a reconstruction: its last day, scenarios, files and refusals."""

import arviz_stats
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import epiwidgets as ew
from epiwidgets.analysis.reconstruction import result
from epiwidgets.analysis.reconstruction.drawing import heavy_tailed
from epiwidgets.files.export import reconstruction_figures
from epiwidgets.files.reading.templates import TEMPLATES
from epiwidgets.models.catalogue import WITH_POPULATION
from tests.command import run

MODEL, COUNTS = ew.datasets.simulated()
COHORTS = ew.Cohorts([0, 20, 65])


@pytest.fixture(scope="module")
def past():
    return ew.reconstruct(MODEL, COUNTS, draws=20)


def test_today_carries_on_from_the_draws(past):
    first, last = past.today.run(days=1).isel(time=0), past.draws.isel(date=-1)
    for name in ("S", "hospital", "incidence", "r_t"):
        total = [x[name].sum("age") if "age" in x[name].dims else x[name] for x in (first, last)]
        np.testing.assert_allclose(*total, rtol=2e-3)


def test_a_lockdown_is_a_level_and_distancing_cuts_further(past):
    today = past.best_today
    bare = today.replace(initial=today.state.replace(past=()))
    r = [model.reproduction_number(ew.Lockdown(1)) for model in (today, bare)]
    assert r[0] == pytest.approx(r[1], rel=1e-9)
    further = today.reproduction_number(ew.Scale("susceptibility", 0.5))
    assert further == pytest.approx(today.reproduction_number() / 2)
    assert today.reproduction_number(ew.Distancing(0.3)) < 0.8 * today.reproduction_number()


@pytest.mark.parametrize("known", [None, ew.Lockdown(0.7, start="2030-05-12")])
def test_depth_goes_straight_from_todays_contacts_to_the_lockdowns(known):
    model = MODEL.replace(side="susceptible")
    totals = {name: counts.sum("age") for name, counts in COUNTS.items()}
    today = ew.reconstruct(model, totals, policy=known, draws=8).best_today
    depth = xr.DataArray([0, 0.01, 0.3, 0.5, 1], dims="depth")
    matrix = today.next_generation(ew.Lockdown(depth))["matrix"]
    xr.testing.assert_allclose(matrix[0], today.next_generation()["matrix"])
    straight = (1 - depth) * matrix[0] + depth * matrix[-1]
    xr.testing.assert_allclose(matrix, straight.transpose(*matrix.dims))


def test_a_row_that_would_raise_r_is_judged_at_its_best_setting(past):
    locked = past.until("2030-05-05")  # in the Full lockdown
    careful, today, rows = locked.today, locked.best_today, ew.presets.TARGETED[:2]
    table = ew.compare(today, rows, ew.presets.LOCKDOWNS)
    opened = today.reproduction_number(rows[0].policy(reduction=1))
    assert table["best"][0] <= table["baseline"] < opened
    np.testing.assert_allclose(table["best"], table["surface"].min("reduction_step"), rtol=1e-3)
    likely = ew.certainty(careful, rows, ew.presets.LOCKDOWNS)["probability"]
    assert (likely.sel(grade="Relaxed") == 1).all() and table["covered"].sel(grade="Relaxed").all()
    by_deaths = ew.compare(today, rows, ew.presets.LOCKDOWNS, "deaths", days=60)
    assert by_deaths["best_r"][0] < opened


def test_scenarios_are_paired_and_dated(past):
    found = past.project({"Same": None, "Later": ew.Lockdown(1, start="2030-07-07")}, 30)
    assert found["deaths"].dims == ("scenario", "draw", "date", "age")
    assert found["scenario"].values.tolist() == ["As now", "Same", "Later"]
    assert not found["deaths_averted"][:2].any() and (found["deaths_averted"][2] > 0).all()
    early = found["infections"].sel(date="2030-07-07")
    np.testing.assert_allclose(early[2], early[0], rtol=1e-4)
    assert "Later" in found.epi.table().index


def test_the_past_without_its_vaccine_has_more_deaths():
    doses = xr.DataArray(np.full(8, 2e6), {"date": COUNTS["cases"]["date"].values[6:14]})
    rollout = ew.Rollout(doses, efficacy=0.7, priority=["65+", "20-64"])
    past = ew.reconstruct(MODEL, COUNTS, policy=rollout, draws=8)
    same, none, young = (
        past.what_if(policy, outputs=["deaths"])["deaths_averted"][1]
        for policy in (rollout, ew.Policy(), rollout.replace(priority=["20-64", "65+"]))
    )
    assert not same.any() and (none < 0).all() and (young != 0).all()


def test_schools_kept_open_spread_it_more_than_the_same_lockdown_with_them_shut(past):
    shut = ew.Lockdown(1, start="2030-03-24", end="2030-05-12")
    lockdowns = shut, shut.replace(cuts={**shut.cuts, "school": 0})
    closed, opened = (past.what_if(add=x)["infections_averted"][1] for x in lockdowns)
    assert (opened < closed).all()


@pytest.mark.parametrize("keep", [None, 0.9])
def test_one_plan_keeps_its_limit_in_a_share_of_the_draws(past, keep):
    best = ew.best_schedule(
        past.today, COHORTS, {"deaths": 1.2e5}, days=84, block_days=28, keep=keep
    )
    assert best["reduction"].dims == ("age", "block")
    deaths = past.today.summary(best.policy + ew.Distancing(1, start=84), 300)["deaths"]
    assert (deaths <= 1.2e5).mean() == best["kept_share"] >= (keep or 0.5)
    assert "of 20 draws" in best.sentence


def test_the_best_order_of_a_supply_is_the_best_of_all_orders(past):
    supply = ew.Rollout(xr.DataArray(np.full(6, 3e6), {"time": 7 * np.arange(1, 7)}), efficacy=0.8)
    found = ew.allocate_vaccines(
        past.best_today, None, supply, days=120, objective="deaths", ages=COHORTS
    )
    orders = [["65+", "20-64", "0-19"], ["20-64", "65+", "0-19"], ["0-19", "20-64", "65+"]]
    runs = [past.best_today.summary(supply.replace(priority=o), 120) for o in orders]
    deaths = [run["deaths"].item() for run in runs]
    assert found["outcome"][0] == pytest.approx(min(deaths), rel=1e-4)
    assert found["outcome"].sel(rule="oldest first") == pytest.approx(deaths[0], rel=1e-4)
    assert found["doses"].sum() == pytest.approx(18e6)
    with pytest.raises(ew.InputError, match="its own efficacy"):
        ew.allocate_vaccines(MODEL, None, supply, efficacy=0.5)


def test_a_backtest_sees_nothing_after_its_origin(past):
    changed = {name: x.where(x.date < x.date[-2], 3 * x) for name, x in COUNTS.items()}
    one, other = (
        p.backtest(2, 1, 1)
        for p in (
            past.until("2030-06-16"),
            ew.reconstruct(MODEL, changed, draws=20).until("2030-06-16"),
        )
    )
    xr.testing.assert_equal(one["forecast"], other["forecast"])
    assert (one["wis"] < other["wis"]).any() and one["overall_relative_wis"].max() < 1


def test_a_week_more_from_the_last_fit_finds_the_same(past):
    quick = ew.reconstruct(MODEL, COUNTS, previous=past.until("2030-06-16"), draws=20)
    r = [each.best_today.reproduction_number() for each in (quick, past)]
    assert r[0] == pytest.approx(r[1], rel=0.02)


def test_a_study_opens_without_fitting_again(past, monkeypatch):
    study = ew.Study(strategies=ew.presets.TARGETED[:2], grades=ew.presets.LOCKDOWNS).from_today(
        past
    )
    monkeypatch.delattr(result, "most_probable")
    opened = ew.Study.open(study.to_json().encode())
    assert opened == study and opened.reconstruct() is opened.reconstruction
    xr.testing.assert_allclose(opened.reconstruct().forecast(), past.forecast())
    assert opened.compare()["baseline"] == pytest.approx(past.best_today.reproduction_number())


def test_every_figure_and_export(past, tmp_path):
    for name in reconstruction_figures.figures(past):
        assert past.plot(name)._figure.lines
    ew.export(past, tmp_path / "past.nc")
    assert xr.load_dataset(tmp_path / "past.nc")["r_t"].equals(past.draws["r_t"])
    ew.export(past, tmp_path / "past.csv")
    assert "r_t" in (tmp_path / "past.csv").read_text()


def test_arviz_takes_a_reconstruction_and_a_posterior(past):
    from scipy import stats

    school = ew.papers.boarding_school
    posterior = school.CALIBRATION.replace(noise="poisson").run(school.model(), school.observed())
    tree = posterior.to_arviz()
    assert arviz_stats.summary(tree).loc["r0", "mean"] == pytest.approx(
        float(posterior.draws["r0"].mean()), rel=0.02
    )
    assert arviz_stats.loo(tree).n_data_points == 14
    first = {name: float(x[0, 0]) for name, x in posterior.draws.items()}
    model = posterior._problem.model_at(first)
    mean = model.run(days=14)["I"].values[tree["observed_data"]["I_time"].values, 0]
    np.testing.assert_allclose(
        tree["log_likelihood"]["I"][0, 0], stats.poisson(mean).logpmf(school.IN_BED), 1e-3
    )
    assert past.to_arviz()["log_likelihood"]["deaths"].shape == (1, 20, COUNTS["deaths"].size)


@pytest.mark.parametrize("kind", WITH_POPULATION)
def test_every_declared_model_is_fitted(kind):
    people = MODEL.population.regroup([0, 20, 65])
    model = kind() if kind is ew.models.SEAIHR else kind(people)
    scale = model.population.total / people.total
    past = ew.reconstruct(model, (scale * COUNTS["cases"].sum("age")).round(), draws=8)
    assert past.misfit["relative_error"].item() < 0.15
    assert (
        past.forecast(1)["cases"].notnull().all() and past.project(days=7)["deaths"].notnull().all()
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": ew.models.SVEAIR()}, "declared model"),
        ({"observed": {"tests": COUNTS["cases"]}}, "tests"),
        ({"observed": 0 * COUNTS["cases"]}, "no count above 0"),
        ({"priors": {"wlak_sd": 1}}, "walk_sd"),
        ({"delays": {"deaths": -1}}, "delay of deaths"),
        ({"start": "2031-01-01"}, "after day 0"),
        ({"surveys": {"swabs": 3}}, "date, positive and tested"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ew.InputError, match=words):
        ew.reconstruct(**{"model": MODEL, "observed": COUNTS} | arguments)


@pytest.mark.slow
def test_the_command_goes_from_a_file_to_a_study(tmp_path):
    xr.Dataset(COUNTS).to_dataframe().to_csv(tmp_path / "counts.csv")
    (tmp_path / "typed.csv").write_text(TEMPLATES["variants"].replace("2020", "2030"))
    flags = "--country=Germany", "--variants=typed.csv", "--study=s.json"
    done = run("reconstruct", "counts.csv", *flags, cwd=tmp_path)
    assert "Variant new multiplies transmission by" in done.stderr
    assert [variant.name for variant in ew.Study.open(tmp_path / "s.json").known] == ["new"]
    assert "On 23 June 2030 the outbreak is probably growing" in done.stdout, done.stderr
    assert ew.Study.open(tmp_path / "s.json").model.state.date == "2030-06-23"
    assert (
        run("reconstruct", "counts.csv", "--country=Germany", "--doses=x", cwd=tmp_path).returncode
        == 2
    )


def test_a_plan_for_a_hard_limit_stops_cutting_once_the_outbreak_is_down(past):
    """Draws whose toll is already near the limit must not push every block to the greatest cut."""
    least = past.today.summary(ew.Distancing(0.8), 400)["deaths"]
    limit = {"deaths": 1.3 * least.quantile(0.9).item()}
    options = {"days": 168, "block_days": 28, "keep": 0.9, "shown": past.best_today}
    best = ew.best_schedule(past.today, COHORTS, limit, **options)
    assert best["kept_share"] >= 0.9 > best["least_kept_share"]
    assert best["reduction"][:, -1].mean() < 0.4 and best["cost"] <= best["uniform_cost"]
    shown = past.best_today.summary(best.policy + ew.Distancing(1, start=168), 400)["deaths"]
    assert best["deaths"] == pytest.approx(shown.item(), rel=1e-3)


def test_heavy_tailed_draws_agree_with_quadrature():
    """One step that the data see through noise of sd 1.5, under Student's t with 3 degrees."""
    seen, weight = 2.0, 1.2
    precision = np.array([[1 / 1.5**2 + weight]])
    mean = np.array([seen / 1.5**2]) / precision[0]
    rng = np.random.default_rng(0)
    draws = heavy_tailed(mean, precision, np.array([weight]), np.array([3.0]), 8000, rng)
    grid = np.linspace(-10, 12, 4001)
    mass = (stats.t.pdf(grid, 3) * stats.norm.pdf(seen, grid, 1.5)).cumsum()
    levels = [0.05, 0.5, 0.95]
    exact = np.interp(levels, mass / mass[-1], grid)
    np.testing.assert_allclose(np.quantile(draws, levels), exact, atol=0.1)


@pytest.mark.parametrize(
    ("asked", "feasible"),
    [
        ({"limit": {"deaths": 1000}}, False),  # fewer than are already due
        ({"limit": {"deaths": 1.5e5, "peak_hospital": 1.5e5}, "keep": 1}, True),
        ({"budget": 1e9}, True),
    ],
)
def test_a_plan_over_draws_takes_any_aim(past, asked, feasible):
    best = ew.best_schedule(past.today, COHORTS, days=84, block_days=42, **asked)
    assert best["feasible"] == feasible and best["kept_share"] == feasible
    assert ("limit_missed" in [warning.kind for warning in best.warnings]) != feasible
    assert best["cost"] <= asked.get("budget", np.inf) * (1 + 1e-6)
