"""An analyst's work as it passes from page to page: kept, up to date, and said rightly."""

import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import epiwidgets as ew
from epiwidgets.analysis.wording import people
from epiwidgets.apps.examples import EXAMPLES, opening
from epiwidgets.files.reading.templates import TEMPLATES
from tests.browser.test_finish import CLIPPED

PLAN = ew.PlanOptions(days=84, block_days=42)


def small(**fields):
    quick = {"check_assumptions": False, "strategies": ew.presets.TARGETED[:3], "days": 120}
    return opening().replace(**quick | {"plan_options": PLAN} | fields)


def example(words):
    return next(make for title, make in EXAMPLES.items() if words in title)()


def answer(app, panel):
    return app.panel(panel).locator(".ew-answer").first


def test_uploaded_contacts_reach_compare_and_the_timeline_until_undone(app):
    app.show(small(page="Data"))
    app.control("FileReader", "kind.contacts").click()
    expect(app.control("FileReader", "upload")).to_have_attribute("multiple", "")
    matrix = TEMPLATES["contacts"].encode()
    names = ("home", "school", "work", "other")
    files = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": matrix} for name in names]
    app.control("FileReader", "upload").set_input_files(files)
    app.control("App", "use").click()
    expect(app.panel("App")).to_contain_text("now in use")
    study = app.saved()
    app.open("Compare")
    expect(answer(app, "CoverageTable")).to_contain_text(people(study.compare()["baseline_deaths"]))
    app.open("Timeline")
    expect(answer(app, "Timeline")).to_contain_text(people(study.summary()["deaths"].values[-1]))
    app.open("Data")
    app.control("StudyBar", "history.undo").click()
    app.open("Data")
    expect(app.page.get_by_text("now in use")).to_have_count(0)


def test_a_calibrated_measure_is_in_force_on_compare(app, town):
    model = ew.models.SEIR(town, initial={"I": 50 / town.total})
    cut, prior = ew.Distancing(0.6, start=20), {"strength": ew.Prior("uniform", 0, 1)}
    seen = model.run(cut, 40)["incidence"].sum("age")[1:].round()
    posterior = ew.calibrate(model, seen, prior, policy=cut, effective=50)
    app.show(ew.Study(strategies=[ew.Strategy("65+")]).with_posterior(posterior))
    deaths = posterior.best_model.summary(posterior.best_policy)["deaths"].item()
    expect(app.panel("CoverageTable")).to_contain_text(f"Doing nothing gives {people(deaths)}")


def test_a_plan_keeps_to_the_beds_and_its_limit_and_is_not_handed_on_while_old(app):
    options = PLAN.replace(limit={"deaths": 9e4}, bounds={"65+": (0, 0.5)})
    app.show(small(page="Plan", plan_options=options, first_cases=500))
    expect(answer(app, "Planner")).to_contain_text("90,000 deaths")
    app.control("App", "aim.budget").click()
    expect(app.control("App", "limit.deaths")).to_have_count(0)
    app.control("App", "aim.limit").click()
    expect(app.control("App", "limit.deaths")).to_have_value("90000")
    app.type("App", "limit.deaths", -1)
    expect(app.page.locator(".ew-problem")).to_contain_text("above 0")
    expect(app.page.locator("progress")).to_have_count(0)  # results that come in leave it there
    expect(app.control("App", "limit.deaths")).to_have_value("-1")
    expect(app.page.locator(".ew-problem")).not_to_contain_text("[")
    app.control("App", "add_limit").select_option("Peak hospital load")
    expect(app.panel("Planner")).to_contain_text("Once the plan ends there are up to")

    app.type("CohortEditor", "name.4", "The old")
    expect(app.panel("Planner").locator(".ew-chart").first).to_contain_text("The old")
    expect(app.page.locator("progress")).to_have_count(0)
    app.control("Planner", "edit").click()
    expect(app.panel("Timeline")).to_contain_text("Before the plan")
    study = app.saved()
    assert list(study.plan_options.bounds) == ["The old"] and study.days == PLAN.days
    assert study.summary()["days_over_capacity"][-1] == 0
    assert study.run()["infectious"][1, 0].sum() == pytest.approx(500)  # the pin's first cases

    app.open("Plan")
    app.type("App", "days", 3000)
    app.page.locator('[data-key="cancel"]').first.click()
    app.control("Planner", "edit").click()
    expect(app.page.locator(".ew-problem")).to_contain_text("not up to date")


def test_the_timeline_keeps_seasons_beds_and_names_and_can_shield(app):
    app.page.set_viewport_size({"width": 1400, "height": 900})
    app.show(small(page="Timeline", policy=ew.Seasonality(0.3)))
    expect(answer(app, "Timeline")).to_contain_text("in 120 days")
    expect(answer(app, "Timeline")).not_to_contain_text("than with no measures")
    app.control("Timeline", "pin").click()
    app.control("App", "against").select_option("Scenario 1")
    app.type("Timeline", "name.0", "Seasons")
    expect(app.control("App", "against")).to_have_value("Seasons")
    app.type("Timeline", "capacity", 500)
    app.control("Timeline", "output").select_option("hospital")
    app.type("Timeline", "beds", 1000)
    app.control("PolicyEditor", "add").select_option("Shield the old")
    expect(app.panel("PolicyEditor").locator(".ew-bar").last).to_contain_text("lockdown")
    study = app.saved()
    assert study.scenarios[0].model.beds_in_all == study.timeline_model.beds_in_all == 1000
    assert not app.page.evaluate(CLIPPED)


def test_a_bar_drawn_after_closing_schools_cuts_more_than_school(app):
    app.show(small(page="Timeline", policy=ew.Distancing(1, "0-19", settings="school", end=20)))
    expect(answer(app, "Timeline")).to_contain_text("in 120 days")
    app.drag(app.panel("PolicyEditor").locator(".ew-track").last, 120)
    expect(app.panel("PolicyEditor").locator(".ew-bar")).to_have_count(2)
    drawn = app.saved().policy.measures[-1]
    assert drawn.ages == ew.Ages(65) and drawn.settings != ("school",)


def test_an_old_table_is_marked_not_exported_and_gone_after_new(app):
    app.show(small())
    app.control("CoverageTable", "grade.1").click()
    app.pick_model("SVEAIR")  # which has no schools
    expect(app.page.locator(".ew-failed.ew-stale")).to_be_visible()
    app.page.get_by_text("Key and options").click()
    app.control("CoverageTable", "csv").click()
    expect(app.page.locator(".ew-problem")).to_contain_text("not up to date")
    app.control("StudyBar", "new").click()
    expect(app.page.locator(".ew-doubted").first).to_be_visible()
    expect(app.page.locator(".ew-failed, .ew-coverage th.ew-picked")).to_have_count(0)
    app.control("CriteriaPicker", "uncertain").check()
    expect(app.page.locator(".ew-coverage td:has(.ew-doubted)").first).to_contain_text("%")


def test_the_search_covers_the_table_and_lockdowns_stay_in_place(app):
    rows = [ew.Strategy("65+", reduction=(0, 0.3)), ew.Strategy("0+", reduction=(0, 0.9))]
    grades, cohorts = ew.horizontal([0.8, 0.5]), ew.Cohorts([0, 65])
    app.show(
        ew.Study(strategies=rows, grades=grades, cohorts=cohorts, search_levers=["distancing"])
    )
    app.type("StrategyBuilder", "level.0", 30)
    app.type("StrategyBuilder", "grade_name.0", "Mild")
    expect(app.control("CoverageTable", "grade.1")).to_have_text("Mild")
    expect(app.control("StrategyBuilder", "level.0")).to_have_value("30")
    app.open("Search every assignment")
    expect(app.panel("Frontier")).to_contain_text("0% to 90%")


def test_the_report_and_the_allocation_say_all_that_is_shown(app):
    rows = [ew.presets.TARGETED[1].replace(distancing="0-44"), ew.presets.TARGETED[0]]
    fields = {"strategies": rows, "search_levers": ["distancing"], "page": "Vaccinate"}
    unused = {"timeline_model": None, "plan_model": None, "plan_options": None, "fit_model": None}
    app.show(small(campaign=ew.Campaign(0.3, days=60), **fields).replace(**unused))
    for cohort, percent in enumerate((10, 20)):
        app.type("VaccineAllocator", f"mine.{cohort}", percent)
    expect(app.control("VaccineAllocator", "mine.0")).to_have_value("10")
    table = pd.read_csv(io.BytesIO(app.exported("Allocation (CSV)")))
    mine = table.query("rule == 'yours' and variable == 'rule_coverage'")["value"]
    assert mine.tolist()[:2] == pytest.approx([0.1, 0.2])
    report = app.exported("Report of the whole study (HTML)").decode()
    assert report.index("Germany") < report.index("<table")
    assert all(words in report for words in ("0–44", "As edited", "assignment"))


def test_the_school_is_the_school_on_vaccinate_and_places_are_found_without_accents(app):
    school = example("invented school")
    app.show(school.replace(page="Vaccinate"))
    expect(app.control("ModelBar", "country")).to_contain_text(school.population.name)
    expect(answer(app, "VaccineAllocator")).not_to_contain_text("million")
    app.open("Data")
    places = [f"Place {letter}{letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ"] + ["São Paulo"]
    rows = (
        f"{place},{age},{900 + 7 * k}" for k, place in enumerate(places) for age in ("0-49", "50+")
    )
    app.upload("FileReader", "upload", "people.csv", "\n".join(["area,age,people", *rows]))
    app.type("FileReader", "where.area", "sao paulo")
    expect(app.control("FileReader", "where.area")).to_have_value("São Paulo")


def test_the_cut_off_does_not_carry_over_to_the_next_file(app):
    app.show(example("Campos").replace(fit_plan=ew.FitPlan(cutoff=40, reported=0.5)))
    expect(app.control("FitPanel", "cutoff")).to_have_value("40")
    expect(app.panel("FitPanel").locator(".ew-caveat").first).not_to_contain_text("reported")
    app.open("Data")
    app.control("FileReader", "kind.cases").click()
    expect(app.control("FileReader", "kind.cases")).to_have_attribute("aria-pressed", "true")
    app.upload("FileReader", "upload", "cases.csv", TEMPLATES["cases"])
    app.control("DataInUse", "use").click()
    expect(app.panel("App")).to_contain_text("on Situation")
    assert app.saved().fit_plan == ew.FitPlan(reported=0.5)


def test_a_setting_reads_the_same_in_the_answer_the_chart_the_prices_and_the_report(app):
    rows = [ew.Strategy("0+", name="Everyone"), ew.Strategy("65+", name="The old")]
    unused = {"timeline_model": None, "plan_model": None, "plan_options": None, "fit_model": None}
    app.show(small(strategies=rows, grades=ew.horizontal([0.414], names=["Mild"]), **unused))
    expect(app.panel("CoverageTable")).to_contain_text("It has 42% fewer contacts")
    expect(app.panel("StrategyMap").locator(".ew-readout")).to_contain_text("contacts by 42%")
    expect(app.control("App", "timeline.0")).to_have_text("42% ↗")
    report = app.exported("Report of the whole study (HTML)").decode()
    assert "ontacts by 42%" in report and "ut contacts by 41.4%" not in report
