"""The opening answer, the bar that all pages share, and the examples."""

import asyncio
import json

import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.apps.examples import EXAMPLES, opening
from epiwidgets.apps.shell import App
from epiwidgets.study.exporting import render
from epiwidgets.study.fields import MODEL_OF_PAGE


@pytest.fixture
def app():
    return App(opening().replace(check_assumptions=False, strategies=ew.presets.STRATEGIES[3:6]))


def models(app):
    return [getattr(app.state.study, name) for name in MODEL_OF_PAGE.values()]


def milder():
    presets = {"strategies": ew.presets.STRATEGIES, "grades": ew.presets.GRADES}
    return opening().replace(check_assumptions=False, **presets)


def test_the_table_comes_first_and_the_counts_after_it():
    async def visit():
        app = App()
        table = app["Compare"].table
        table.worker.wait()
        assert "The cheapest way" in table.answer.text and table.sensitivity is None
        table.wait()
        return app, table

    app, table = asyncio.run(visit())
    assert "COVID-19" in app.model_bar.form.text and "This page" not in app.model_bar.form.text
    xr.testing.assert_identical(table.results()["Sensitivity"](), app.state.study.sensitivity())
    assert "How far to trust it" in table.trust.text
    row, grade = (int(i[0]) for i in table.sensitivity["flipped"].values.any(0).nonzero())
    flipped = table.sensitivity["flipped"][:, row, grade]
    table.grid.act(f"agreement.{row}.{grade}")
    assert all(c in table.grid.text for c in flipped["condition"].values[flipped.values])
    table.bills.act("answer_for.2")
    assert "the Relaxed lockdown" in table.answer.text


def test_disease_country_and_parameters_hold_on_every_page(app):
    bar = app.model_bar
    for key, value in (("r0", "4"), ("disease", "sars"), ("country", "Kenya")):
        bar.form.act(key, value)
    bar.parameters.form.act("latent_days", "9")
    sars = ew.models.Respiratory(ew.Population.country("Kenya"), disease="sars")
    assert models(app) == [sars.replace(latent_days=9)] * 5
    bar.parameters.form.act("reset")
    bar.form.act("disease", "influenza-1918")
    assert models(app) == [sars.replace(disease="influenza-1918")] * 5


def test_a_page_on_another_model_says_so_and_stays_on_it(app):
    bar, app.value = app.model_bar, "Timeline"
    bar.form.act("details")
    bar.about.act("model", "SIR")
    assert "This page uses SIR in Germany" in bar.form.text
    app.value = "Compare"
    bar.form.act("disease", "sars")
    assert [m.name for m in models(app)] == ["Respiratory", "SIR", *["Respiratory"] * 3]
    app.value = "Timeline"
    bar.form.act("rejoin")
    assert {m.disease for m in models(app)} == {"sars"}


@pytest.mark.parametrize("title", [title for title in EXAMPLES if "downloaded" not in title])
def test_an_example_fits_in_a_link(title):
    study = EXAMPLES[title]()
    assert ew.Study.from_link(study.link()) == study


@pytest.mark.parametrize("title", [title for title in EXAMPLES if "downloaded" not in title])
@pytest.mark.slow
def test_an_example_opens_on_an_answer(title):
    app = App(EXAMPLES[title]().replace(check_assumptions=False))
    name = {"Compare": "table", "Timeline": "timeline", "Plan": "planner", "Vaccinate": "allocator"}
    fitting = "calibration" if app.state.fit_view == "Calibrate" else "fit"
    panel = getattr(app[app.value], name.get(app.value, fitting))
    panel.worker.wait()
    assert panel.value is not None


def test_a_partial_vaccine_reaches_the_allocation_the_link_and_the_report():
    picker = ew.panels.CampaignPicker()
    edits = {"leaky": True, "severe_efficacy": "60", "efficacy.by_age": None}
    for key, value in (edits | {"efficacy": "0: 0.9, 65: 0.5"}).items():
        picker.form.act(key, value)
    by_age = ew.Curve([0, 65], [0.9, 0.5], steps=True)
    assert picker.value == ew.Campaign(efficacy=by_age, leaky=True, severe_efficacy=0.6)
    town = ew.Population([0, 65], [8000, 2000], [[8, 1], [4, 3]])
    study = ew.Study(
        vaccine_model=ew.models.SIR(town, 2),
        cohorts=ew.Cohorts([0, 65]),
        campaign=picker.value,
        strategies=ew.papers.bitsouni.STRATEGIES[:1],
    )
    assert ew.Study.from_link(study.link()) == study
    said = "leaky efficacy 50% to 90% by age, and 60% against severe illness"
    assert said in render(study, ".html").decode()
    picker.form.act("efficacy", "0.7")
    assert picker.value.efficacy == 0.7


def test_edits_come_back_after_several_examples(app):
    app["Compare"].cohorts.form.act("name.1", "Mine")
    mine = app.state.study
    for title in EXAMPLES:
        if title.startswith(("Bitsouni", "Bokharaie")):
            app.study_bar.form.act("examples", title)
            assert "set aside" in app.study_bar.messages.text
    app.study_bar.messages.act("undo")
    assert app.state.study == mine


def test_a_row_that_takes_up_a_lever_gets_the_tables_limits():
    app = App(milder())
    builder = app["Compare"].builder
    app["Compare"].table.selected = ("strategy", 1)
    builder.form.act("detection.1.3", True)
    builder.form.act("add")
    app["Compare"].table.selected = ("strategy", 1)
    assert (builder.value[1].found, builder.value[1].days) == (0.5, (1, 7))
    assert builder.value[-1].settings == ew.presets.GRADES.strategy.settings
    for key, value in (("open.1", None), ("found.1", "30"), ("also.1.0", True)):
        builder.form.act(key, value)
    builder.grade_form.act("settings.school", False)
    study = ew.Study.from_link(app.state.study.link())
    assert study.strategies[1].found == 0.3
    assert study.strategies[1].also == ew.Policy(ew.Distancing(1, settings="school"))
    assert set(study.grades.strategy.settings) == {"work", "community"}


def test_the_search_goes_as_far_as_any_row_of_the_table():
    presets = ew.presets
    panel = ew.panels.Frontier(
        model=opening().model,
        cohorts=ew.Cohorts([0, 20]),
        grades=presets.GRADES,
        strategies=presets.STRATEGIES,
    )
    panel.worker.wait()
    utmost = ew.Policy(
        ew.Distancing(1, settings=["school", "work", "community"]), ew.Detection(1, found=0.5)
    )
    assert float(panel.value["best"].min()) == pytest.approx(panel.model.r0(utmost))


def test_measures_in_force_reach_the_table_and_the_timeline():
    app = App(milder())
    page = app["Compare"]
    before = float(page.table.value["baseline"])
    page.criteria.form.act("more")
    [menu] = [
        n for n in json.loads(page.criteria.background.page)["tree"][0][2:] if n[0] == "select"
    ]
    vaccination = next(o[2] for o in menu[2:] if o[2].startswith("Vaccinat"))
    page.criteria.background.act("background", vaccination)
    for key, value in (("leaky", True), ("efficacy.by_age", None), ("efficacy", "0: 0.9, 65: 0.5")):
        page.criteria.background.act(key, value)
    (vaccine,) = ew.Study.from_link(app.state.study.link()).criteria.background
    assert vaccine.leaky and vaccine.efficacy(70) == 0.5
    assert float(page.table.value["baseline"]) < before
    page.table.prices.act("timeline.2")
    assert (
        vaccine in app.state.policy.measures and vaccine in app.state.scenarios[-1].policy.measures
    )


def test_the_timelines_beds_are_the_models(app):
    app.value = "Timeline"
    timeline = app["Timeline"].timeline
    timeline.form.act("output", "life_years")
    assert float(timeline.wait()["life_years"][-1].sum()) > 0
    timeline.form.act("output", "hospital")
    timeline.form.act("beds", "200000")
    assert [m.beds_in_all for m in models(app)] == pytest.approx([200_000] * 5)
    over = int((timeline.wait()["hospital"].sum("age") > 200_000).sum())
    said = int(timeline.answer.text.split("over capacity for ")[1].split()[0])
    assert over > 0 and abs(said - over) <= 1


def test_the_report_says_what_the_answer_hangs_on():
    study = opening().replace(strategies=ew.presets.STRATEGIES[5:6], vaccine_model=None)
    assert study.sensitivity().attrs["hangs_on"][:30] in render(study, ".html").decode()


def test_no_strategy_is_named_where_doing_nothing_is_as_good():
    study = milder()
    app = App(study.replace(criteria=study.criteria.replace(metric="days_over_capacity")))
    table = app["Compare"].table
    table.wait()
    assert "does no better than doing nothing" in table.answer.text
    assert "cheapest" not in table.answer.text


def test_a_preset_that_a_cohorts_edge_has_changed_says_so():
    page = App(milder())["Compare"]
    assert "As edited" not in page.table.answer.text
    page.cohorts.form.act("edge.2", 12)
    page.table.wait()
    assert "“Adults stay home” restricts ages 12–64" in page.table.answer.text
