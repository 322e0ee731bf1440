"""The Fit & forecast page: its forecast, its calibration, and what is carried from it."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

import epiwidgets as ew
from epiwidgets.apps.examples import opening, school_outbreak
from epiwidgets.apps.shell import App
from epiwidgets.core.cases import case_dataset
from epiwidgets.study.evidence import CAMPOS, left_out_words
from epiwidgets.study.exporting import render
from tests.crossing.cases import TOWN


def wave(count, period):
    days = np.arange(count) * (7 if period == "week" else 1)
    cases = np.random.default_rng(0).poisson(400 * np.exp(1.5 * np.sin(days / 30)))
    return case_dataset("2021-01-03", cases, cases // 50, "<b>Town</b>", period=period)


@pytest.mark.parametrize("series", [wave(210, "day"), wave(30, "week")], ids=["day", "week"])
def test_the_forecast_and_its_record_are_the_librarys(series):
    panel = ew.panels.ForecastPanel(series)
    assert panel.wait().equals(ew.forecast_quantiles(series))
    record = ew.backtest_quantiles(series)
    for name in ("cases", "deaths"):
        panel.form.act(f"series.{name}")
        scores = record.sel(target=name)
        assert f"held {scores['overall_coverage_95']:.0%}" in panel.answer.text
        assert f"{scores['relative_wis'][1]:.2f}" in panel.record.text
    panel.form.act("weeks", "40")
    assert "8" in panel.form.problem


def test_a_short_series_is_forecast_without_a_record():
    assert "no record" in ew.panels.ForecastPanel(wave(21, "day")).answer.text


@pytest.mark.parametrize("given", [False, True])
def test_simulated_data_never_claims_a_win(given):
    model = ew.models.DailySIR(TOWN.scaled(1e6))
    cases = ew.papers.campos.simulated_outbreak(model) if given else None
    panel = ew.panels.ForecastPanel(cases, model=model)
    fit = ew.panels.FitPanel(model=model, cases=cases, plan=ew.FitPlan(cutoff=40))
    study = ew.Study(page="Fit & forecast", fit_view="Forecast", fit_model=model, cases=cases)
    report = render(study.replace(model=model, strategies=study.strategies[:1]), ".html").decode()
    for words in (panel.answer.text + panel.record.text, fit.checks.text, report):
        assert "no test" in words
        assert not any(claim in words for claim in (" won", "less than that", "against baseline"))


def test_views_compute_when_first_shown_and_old_studies_open_on_their_fit():
    app = App(opening().replace(page="Fit & forecast", cases=wave(70, "day")))
    assert list(app["Fit & forecast"]._built) == ["The epidemic so far"]
    old = {"format": "epiwidgets study", "version": 1, "page": "Fit & forecast"}
    old["fit_plan"] = {"cutoff": 30}
    app.state.study = ew.Study.open(json.dumps(old).encode())
    assert app["Fit & forecast"].value == CAMPOS


def test_priors_are_edited():
    picker = ew.panels.CalibrationPicker(model=ew.models.SEIR(TOWN))
    picker.form.act("add", "latent_days")
    picker.form.act("b.r0", "3")
    assert picker.value.priors["r0"] == ew.Prior("uniform", 0.5, 3)
    picker.form.act("a.r0", "9")
    assert picker.form.problem
    for family in ("normal", "lognormal", "gamma", "loguniform"):
        picker.form.act("family.r0", family)
        assert 0.8 < picker.value.priors["r0"].distribution.median() < 3
    picker.form.act("remove.first_cases")
    assert list(picker.value.priors) == ["r0", "latent_days"]


@pytest.mark.slow
def test_the_boarding_school_is_calibrated_carried_on_saved_and_reported():
    app = App(school_outbreak())
    panel = app["Fit & forecast"].calibration
    posterior = panel.wait()
    assert "R-hat" in panel.checks.text
    for make in panel.results().values():
        assert render(make(), ".csv") and render(make(), ".nc")
    panel.answer.act("use.Compare")
    study = app.state.study
    assert ew.Study.from_link(study.link()) == study == ew.Study.open(study.to_json().encode())

    app = App(ew.Study.from_link(study.link()))
    table = app["Compare"].table
    direct = ew.certainty(posterior.model, study.strategies, study.grades)
    assert table.certainty["probability"].equals(direct["probability"])
    assert "Over 64 draws" in table.answer.text
    for page in ("Compare", "Plan", "Vaccinate", "Timeline"):
        app.value = page
        assert "uses the model calibrated to “Boys in bed, 1978”" in app.model_bar.form.text
    app.model_bar.form.act("r0", "2")
    assert "does not use the model calibrated" in app.model_bar.form.text

    report = render(study, ".html").decode()
    assert report.count("section uses the model calibrated") == 4
    assert "Effective draws" in report
    assert "Probability of a match" in report


@pytest.mark.parametrize(
    ("count", "left"), [(14, None), (15, "1 more day."), (30, "16 more days.")]
)
def test_a_calibration_says_what_it_left_out(count, left):
    series = wave(count, "day")
    posterior = SimpleNamespace(observed=series.isel(date=slice(14)))
    words = left_out_words(posterior, series)
    assert words.endswith(left) and "16 January 2021" in words if left else not words


def test_the_kept_draws_run_as_the_posteriors_do():
    model = ew.models.Respiratory(TOWN)
    priors = {"r0": ew.Prior("uniform", 1, 4), "first_cases": ew.Prior("uniform", 1, 50)}
    priors["susceptibility_factor"] = ew.Prior("uniform", 0.5, 1)
    seen = case_dataset("2020-03-01", 3 * np.exp(np.arange(14) / 8) // 1)
    posterior = ew.calibrate(model, seen, priors, effective=20, max_steps=60)
    study = ew.Study.from_link(ew.Study().with_posterior(posterior).link())
    kept, direct = (
        m.run(days=30)["incidence"] for m in (study.calibrated.swept(), posterior.model)
    )
    np.testing.assert_allclose(kept, direct, rtol=1e-5)
