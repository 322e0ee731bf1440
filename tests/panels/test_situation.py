"""One situation on every page, and no old result that passes for new."""

import asyncio
import threading

import numpy as np
import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.apps.examples import EXAMPLES, opening
from epiwidgets.apps.shell import App
from epiwidgets.files.reading.templates import TEMPLATES
from epiwidgets.study.exporting import render

QUICK = {"check_assumptions": False, "strategies": ew.presets.TARGETED[:3], "days": 120}
PLAN = ew.PlanOptions(days=84, block_days=42)


def app_on(**fields):
    return App(opening().replace(**QUICK | {"plan_options": PLAN} | fields))


def upload(app, kind, text, name="file.csv"):
    page = app["Data"]
    page.reader.form.act(f"kind.{kind}")
    page.reader.upload(
        [{"name": name, "content": text.encode()}] if isinstance(text, str) else text
    )
    return page.in_use.form


@pytest.mark.slow
def test_today_reaches_every_page_and_can_be_left():
    app = app_on(page="Situation")
    app["Situation"].past.answer.act("today")
    assert {
        getattr(app.study, f"{page}model").state.date
        for page in ("", "timeline_", "plan_", "vaccine_")
    } == {"2030-06-23"}
    assert "Every page starts from this day" in app["Situation"].past.answer.text
    assert "You have changed" not in app.study.model.note
    app.value = "Compare"
    assert app["Compare"].table.certainty.sizes["draw"] == 100
    app.value = "Timeline"
    assert (
        "100 draws" in app["Timeline"].timeline.legend.text
        and "2030" in app["Timeline"].editor.form.text
    )
    app["Timeline"].editor.form.act("end", "2030-07-21")
    assert next(iter(app.study.policy)).end == 28
    app.value = "Plan"
    assert app["Plan"].planner.value["kept_share"] >= 0.9
    assert b"The epidemic so far" in render(
        app.study.replace(plan_model=None, vaccine_model=None, plan_options=None), ".html"
    )
    app.value = "Data"
    app.model_bar.form.act("new_outbreak")
    assert app.study.model.state is None


@pytest.mark.parametrize(
    "names",
    [None, ["home", "school", "work", "other"], ["Haushalt", "Schule", "Arbeit", "Freizeit"]],
)
def test_uploaded_contacts_keep_the_settings_that_lockdowns_name(names):
    app, matrix = app_on(page="Data"), TEMPLATES["contacts"]
    files = (
        matrix
        if names is None
        else [{"name": f"{n}.csv", "content": matrix.encode()} for n in names]
    )
    (form := upload(app, "contacts", files)).act("use")
    assert {*app.study.population.settings} == {"home", "school", "work", "community"}
    total = ew.read_contacts(matrix.encode()) * (1 if names is None else 4)
    np.testing.assert_allclose(
        app.study.population.matrix(), opening().population.with_contacts(total).matrix(), 1e-6
    )
    assert app.study.compare()["covered"].any() and "now in use" in form.text
    app.study_bar.form.act("history.undo")
    assert "now in use" not in form.text


def test_doses_are_uploaded_edited_priced_and_saved():
    app = app_on(page="Data", population=None)
    upload(app, "doses", TEMPLATES["doses"]).act("rollout")
    app.value = "Timeline"
    editor = app["Timeline"].editor
    editor._picked = 1
    editor.form.show_now()
    editor.form.act("efficacy.1", "90")
    assert list(app.study.policy)[1].efficacy == (0.6, 0.9)
    assert app.study.prices()["price"].sel(unit="doses")[-1] == pytest.approx(44_800)
    assert ew.Study.from_link(app.study.link()) == app.study


def test_a_calibrated_measure_holds_on_compare(town):
    model, cut = ew.models.SEIR(town), ew.Distancing(0.6, start=20)
    seen = model.run(cut, 40, first_cases=50)["incidence"].sum("age")[1:].round()
    posterior = ew.calibrate(
        model.replace(initial={"I": 50 / town.total}),
        seen,
        {"strength": ew.Prior("uniform", 0, 1)},
        policy=cut,
        effective=50,
    )
    study = ew.Study(strategies=[ew.Strategy("65+")]).with_posterior(posterior)
    deaths = posterior.best_model.summary(posterior.best_policy)["deaths"].item()
    assert study.compare()["baseline"] == pytest.approx(deaths, rel=1e-4)


def test_the_timeline_keeps_seasons_beds_levels_and_names():
    app = app_on(page="Timeline", policy=ew.Seasonality(0.3))
    timeline = app["Timeline"].timeline
    assert len({*app.study.summary()["deaths"].values}) == 1
    timeline.form.act("pin")
    timeline.averted.act("against", "Scenario 1")
    timeline.scenarios.act("name.0", "Seasons")
    timeline.form.act("capacity", "500")
    timeline.form.act("output", "hospital")
    timeline.form.act("beds", "1000")
    assert app.study.against == "Seasons" and timeline._level is None
    assert app.study.scenarios[0].model.beds_in_all == pytest.approx(1000)


def test_a_plan_keeps_to_the_beds_remembers_its_limit_and_ends_on_the_timeline():
    app = app_on(
        page="Plan", plan_options=PLAN.replace(limit={"deaths": 9e4}, bounds={"65+": (0, 0.5)})
    )
    planner = app["Plan"].planner
    for key in ("aim.budget", "aim.limit"):
        planner.form.act(key)
    planner.form.act("add_limit", "Peak hospital load")
    assert planner.options.limit == {"deaths": 9e4, "peak_hospital": int(planner.model.beds_in_all)}
    assert any("Once the plan ends" in words for words in planner.value.warnings)
    planner.form.act("limit.deaths", "-1")
    assert "[" not in planner.form.problem
    app.state.cohorts = app.state.cohorts.renamed(4, "The old")
    assert list(planner.options.bounds) == ["The old"]
    app["Plan"]._edit(planner.value)
    assert app.study.summary()["days_over_capacity"][-1] == 0


def test_a_failed_edit_leaves_nothing_to_export_or_hand_on():
    app = app_on()
    table = app["Compare"].table
    app.state.model = ew.models.SVEAIR()  # which has no schools
    table.grid.act("csv")
    assert "ew-stale" in table.worker.page and "not up to date" in table.grid.problem
    table.grid.act("grade.1")
    app.study_bar.form.act("new")
    assert table.selected[0] == "strategy" and not table.worker.error


def test_the_search_covers_the_table():
    rows = [ew.Strategy("65+", reduction=(0, 0.3)), ew.Strategy("0+", reduction=(0, 0.9))]
    panel = ew.panels.Frontier(strategies=rows, cohorts=ew.Cohorts([0, 65]), levers=["distancing"])
    assert panel.value["covered"].any("strategy").all() and "0% to 90%" in panel.form.text


def test_lockdowns_stay_where_they_are_as_they_are_edited():
    builder = ew.panels.StrategyBuilder(grades=ew.horizontal([0.8, 0.5]))
    builder.grade_form.act("level.0", "30")
    builder.grade_form.act("grade_name.0", "Mild")
    assert dict(zip(builder.grades.names, builder.grades.levels, strict=True))["Mild"] == 0.3


def test_a_split_of_doses_is_typed_and_exported(town):
    cohorts, campaign = ew.Cohorts([0, 20, 65]), ew.Campaign(0.3, days=60)
    panel = ew.panels.VaccineAllocator(
        model=ew.models.SEIR(town), cohorts=cohorts, campaign=campaign
    )
    panel.form.act("mine.0", "10")
    panel.form.act("mine.2", "80")
    mine = panel.results()["Allocation"]()["rule_coverage"].sel(rule="yours")
    np.testing.assert_allclose(mine, [0.1, 0.2, 0.8], atol=1e-6)


def test_the_invented_school_is_the_school_on_every_page():
    study = next(make for title, make in EXAMPLES.items() if "invented" in title)()
    assert study.vaccine_model.population == study.plan_model.population == study.population


def test_a_reload_is_no_edit_and_keeps_what_was_set_aside():
    first = app_on()
    first.state.days = 99
    first.study_bar.form.act("examples", "Bitsouni et al.: the table of sixteen strategies")
    session, again = first.study_bar.session, app_on()
    again.study_bar._from_browser(None, {"draft": session.draft, "aside": session.aside}, None)
    assert not again.study_bar._history.done
    again.study_bar.messages.act("undo")
    assert again.study.days == 99


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_after_random_edits_each_result_is_the_studys_or_is_marked(seed):
    rng, app = np.random.default_rng(seed), app_on()
    results = {
        "Compare": lambda: app["Compare"].table,
        "Timeline": lambda: app["Timeline"].timeline,
        "Plan": lambda: app["Plan"].planner,
        "Vaccinate": lambda: app["Vaccinate"].allocator,
    }
    saved = {
        "Compare": lambda study: study.compare()["best"],
        "Timeline": lambda study: study.run()["deaths"].isel(scenario=-1),
        "Plan": lambda study: study.plan()["reduction"],
        "Vaccinate": lambda study: study.allocate()["coverage"],
    }

    def cancelled():
        if app.value in results:
            worker = results[app.value]().worker
            worker._job = type("Job", (), {"work": None, "done": None})
            worker.cancel()

    def uploaded():
        app.value = "Data"
        kind = rng.choice(["population", "contacts"]).item()
        upload(app, kind, TEMPLATES[kind]).act("use")

    edits = [
        lambda: setattr(app, "value", rng.choice([*results, "Data"]).item()),
        lambda: setattr(app, "value", rng.choice([*results]).item()),
        lambda: app.model_bar.form.act("country", rng.choice(["Italy", "Kenya"]).item()),
        lambda: app.model_bar.form.act(
            "disease", rng.choice(["covid-19", "influenza-1918"]).item()
        ),
        lambda: setattr(
            app.state,
            "policy",
            ew.Distancing(rng.uniform(), settings=rng.choice(["work", "pub"]).item()),
        ),
        lambda: setattr(app.state, "cohorts", ew.Cohorts([0, 20, 45, rng.integers(50, 80)])),
        lambda: app.study_bar._move(back=bool(rng.integers(2))),
        cancelled,
        uploaded,
    ]
    compared = []
    for _ in range(30):
        edits[rng.integers(len(edits))]()
        if app.value not in results:
            continue
        panel, study = results[app.value](), ew.Study.open(app.study.to_json().encode())
        assert study == app.study
        if "ew-stale" not in panel.worker.page:
            wanted = saved[app.value](study)
            xr.testing.assert_allclose(panel.value[wanted.name].variable, wanted.variable)
            compared.append(app.value)
    assert len(compared) > 5 and len({*compared}) > 1


def test_pages_from_today_follow_a_new_fit_or_say_that_one_is_due():
    app = app_on(page="Situation")
    app["Situation"].past.answer.act("today")
    app.state.timeline_model = app.state.timeline_model.replace(hospital_capacity=7)
    app["Situation"].form.form.act("variant")
    past = app.study.reconstruction
    assert len(past.setup.policy) == 1 and app.study.model.state == past.best_today.state
    assert app.study.timeline_model.hospital_capacity == 7

    app.value = "Timeline"
    assert "have changed" not in app.model_bar.form.text
    app.state.known = ew.Policy()
    assert "have changed" in app.model_bar.form.text
    app.state.policy = ew.Lockdown(1, cuts={"work": 0.05})  # less than people were doing
    assert "can do worse" in app["Timeline"].timeline.answer.text


TWO_PLACES = "region,age,people\nNorth,0-49,900\nNorth,50+,300\nSouth,0-49,50\nSouth,50+,70"
BY_PLACE = "region,date,cases,hospital\n" + "\n".join(
    f"{place},2021-03-{day:02},{day % 7 * k if day > 1 else ''},{5 + day % 3}"
    for k, place in enumerate(("North", "South"), 1)
    for day in range(1, 29)
)


def test_counts_given_as_people_are_offered_as_counts_and_their_place_is_kept():
    app = app_on(page="Data")
    page = app["Data"]
    form = upload(app, "population", BY_PLACE)
    page.reader.form.act("other_kind")
    page.reader.form.act("where.region", "South")
    assert "up to 7 people in hospital" in page.preview.answer.text
    assert page.preview._rows[1][1:] == ["", "6"]  # a gap is no zero
    form.act("use")

    opened = App(ew.Study.open(app.study.to_json().encode()))  # its reader has seen no file
    upload(opened, "population", TWO_PLACES).act("use")
    assert opened.study.counts_name == "file.csv, South"
    assert opened.study.population.total == pytest.approx(120)
    assert opened.study.population.name == "South (uploaded)"


def test_a_file_is_not_used_while_it_is_read_again_nor_before_its_deaths_are_found():
    app, seen = app_on(page="Data"), []
    reader = app["Data"].reader
    reader.observe(lambda change: seen.append(change.new), "value")
    form = upload(app, "cases", TEMPLATES["cases"])
    assert all("deaths" in value for value in seen if value is not None)

    async def scenario():
        release = threading.Event()
        reader.worker.submit(lambda: release.wait(20), lambda _: None)
        form.act("use")
        release.set()

    asyncio.run(scenario())
    assert "not up to date" in form.problem and app.study.cases is None


def test_an_upload_is_used_though_another_kind_is_picked_while_it_is_read():
    app = app_on(page="Situation")
    reader = app["Situation"].form.reader

    async def scenario():
        reader.worker._patience = 0  # as for a large file
        reader.form.act("kind.variants")
        reader.upload([{"name": "typed.csv", "content": TEMPLATES["variants"].encode()}])
        assert reader.worker.is_busy
        reader.form.act("kind.doses")

    asyncio.run(scenario())
    assert [variant.name for variant in app.study.known] == ["new"]
