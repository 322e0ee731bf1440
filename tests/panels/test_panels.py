import asyncio
import csv
import io
import threading

import pytest
from ipywidgets.widgets.widget import _instances

import epiwidgets as ew
from epiwidgets.apps.compare_page import ComparePage
from epiwidgets.apps.shell import App
from epiwidgets.apps.state import State
from epiwidgets.core import progress
from epiwidgets.files.export import coverage_text
from epiwidgets.models.catalogue import BUILT_IN, build
from epiwidgets.panels.data.data_in_use import DataInUse
from epiwidgets.panels.kit.updates import soon, together
from epiwidgets.panels.kit.worker import Worker
from epiwidgets.papers.bitsouni import COHORTS, STRATEGIES


@pytest.fixture
def page():
    return ComparePage(State())


def test_an_edit_reaches_the_table_and_creates_no_widgets(page):
    before, widgets = page.table.value, len(_instances)
    page.cohorts.form.act("edge.2", "3")
    assert page.builder.value[2].distancing == ew.Ages(0, 3)
    assert page.table.value.best[2] > before.best[2]
    page.cohorts.title.act("add")
    page.builder.form.act("add")
    page.table.grid.act("grade.1")
    page.table.grid.act("row.16")
    assert page.table.value.sizes["strategy"] == 17
    assert len(_instances) == widgets


@pytest.mark.parametrize(
    ("panel", "view", "key", "value", "message"),
    [
        ("cohorts", "form", "edge.2", "30", "18 comes after 30"),
        ("cohorts", "form", "edge.2", "", "needs a number"),
        ("cohorts", "form", "name.1", "School", "repeated"),
        ("builder", "form", "days.lowest", "20", "lowest, highest"),
        ("builder", "grade_form", "level.0", "50", "equal"),
        ("builder", "grade_form", "level.0", "800", "0% to 100%"),
    ],
)
def test_a_bad_edit_is_explained_and_loses_nothing(page, panel, view, key, value, message):
    before, form = page.table.value, getattr(getattr(page, panel), view)
    form.act(key, value)
    assert message in form.problem
    assert page.table.value is before


def test_rows_can_be_duplicated_renamed_emptied_and_removed():
    builder = ew.panels.StrategyBuilder([ew.Strategy(COHORTS.pick(1))])
    builder.form.act("distancing.0.0", False)
    assert "empty" in builder.form.problem
    for key, value in [("copy.0", None), ("open.1", None), ("name.1", "Mine")]:
        builder.form.act(key, value)
    builder.form.act("detection.1.4", True)
    builder.form.act("remove.0")
    assert builder.value == (ew.Strategy(COHORTS.pick(1), ew.Ages(65), name="Mine"),)
    builder.form.act("presets", "Bitsouni et al.'s 16, with their cohorts")
    assert builder.value == STRATEGIES


def test_parameters_change_the_answer_and_reset():
    app = App(ew.Study())
    form = app.model_bar.parameters.form
    form.act("days_per_year", "360")
    assert "6 of 16" in app["Compare"].table.answer.text
    form.act("symptomatic_days", "nan")
    assert "NaN" in form.problem
    form.act("contacts", "0: 5, 90: 10")
    assert app.state.model.contacts(45) == 7.5
    form.act("reset")
    assert app.state.model == ew.models.SVEAIR()


def test_setting_values_from_python_updates_the_view():
    table, other = ew.panels.CoverageTable(), ew.panels.CoverageTable()
    table.selected = ("strategy", 9)
    table.value = ew.compare(ew.models.SVEAIR(), ew.Strategy(ew.Ages(0), name="Only"))
    assert "this strategy can" in table.answer.text and "Only" in table.map.title.text
    assert "5 of 16" in other.answer.text
    with pytest.raises(ew.InputError, match="Cohorts"):
        ew.panels.CohortEditor().value = [0, 5]


def test_names_stay_text_in_the_csv():
    cohorts = ew.Cohorts([0, 6], names=["=1+1", "<b>x</b>"])
    table = ew.compare(ew.models.SVEAIR(), ew.Strategy(*cohorts, name='@"a",b'))
    first = next(csv.DictReader(io.StringIO(coverage_text.to_csv(table, cohorts))))
    assert first["strategy"] == '\'@"a",b'
    assert (first["distancing_cohorts"], first["detection_cohorts"]) == ("'=1+1", "<b>x</b>")


def test_a_value_typed_straight_after_a_drag_is_kept(page):
    async def scenario():  # a busy kernel takes these messages with no pause between them
        marker = page.table.map._marker
        for event, x in (("drag", 0.6), ("drag_end", 0.5)):
            message = {"event": event, "index": 0, "point": {"x": x, "y": 5}}
            marker._handle_custom_msg(message, [])
        page.table.map.form.act("reduction", "10")
        await asyncio.sleep(0.05)

    asyncio.run(scenario())
    assert page.table.map.settings == {"reduction": 0.1, "days": 5}


def test_edits_from_two_threads_take_turns():
    done = []

    def edit():
        soon(lambda: done.append("second drawn"))
        done.append("second over")

    other = threading.Thread(target=edit)
    with together():
        soon(lambda: done.append("first drawn"))
        other.start()
        other.join(0.1)
    other.join()
    assert done == ["first drawn", "second drawn", "second over"]


def test_slow_work_shows_progress_and_stale_results_are_dropped():
    async def scenario():
        worker, shown, release = Worker(), [], threading.Event()

        def slow():
            release.wait(20)
            progress.report(0.5)
            return "stale"

        worker.submit(slow, shown.append)
        assert "Cancel" in worker.text
        worker.act("cancel")
        assert "Cancelled" in worker.text
        worker.submit(slow, shown.append)
        worker.submit(lambda: "fresh", shown.append)
        release.set()
        worker.wait()
        await asyncio.sleep(0.05)
        return shown

    assert asyncio.run(scenario()) == ["fresh"]


def test_a_refusal_outlasts_a_result_that_comes_in_but_not_the_next_edit():
    async def scenario():
        picker, worker = ew.panels.CohortEditor(), Worker(patience=0)
        arrived, release = asyncio.Event(), threading.Event()
        worker.submit(lambda: release.wait(20), lambda _: (picker._refresh(), arrived.set()))
        picker.form.act("edge.2", -1)
        refusal = picker.form.problem
        release.set()
        await arrived.wait()
        assert refusal and picker.form.problem == refusal
        picker.value = ew.Cohorts([0, 50])
        assert picker.form.problem is None

    asyncio.run(scenario())


def test_a_pin_on_another_model_says_so_and_can_be_moved(town, germany):
    policy = ew.Distancing(0.5, settings=["work"])
    timeline = ew.panels.Timeline(model=ew.models.SEIR(germany), policy=policy)
    timeline.form.act("pin")
    timeline.against = "Scenario 1"
    assert "runs on" not in timeline.answer.text

    timeline.model = ew.models.SEIR(germany, r0=4)
    assert "SEIR in Germany with other parameters, so the difference" in timeline.answer.text
    timeline.model = ew.models.SIR(town)
    assert "runs on SEIR in Germany, so" in timeline.answer.text
    assert "Scenario 1 (SEIR in Germany)" in timeline.form.text
    assert timeline.results()["Summaries"]()["place"].values.tolist() == ["", "Germany", ""]

    timeline.scenarios.act("move")
    assert timeline.pinned == (ew.Scenario("Scenario 1", timeline.model, policy),)
    assert "Scenario 1" not in timeline.answer.text  # the two now agree

    timeline.policy, timeline.model = ew.Policy(), ew.models.SVEAIR()
    timeline.scenarios.act("move")
    assert "cannot represent" in timeline.scenarios.problem
    assert timeline.pinned[0].model == ew.models.SIR(town)


def test_a_fit_with_too_few_people_says_so_under_its_answer(town):
    cases = ew.papers.campos.simulated_outbreak(ew.models.DailySIR(town))[["cases"]]
    panel = ew.panels.FitPanel(model=ew.models.DailySIR(town.scaled(2000)), cases=cases)
    assert "Raise the share reported" in panel.answer.text
    assert "not identified" not in panel.answer.text


@pytest.mark.parametrize("kind", BUILT_IN.values())
def test_only_curves_that_replace_a_default_are_listed(kind):
    study = ew.Study(timeline_model=build(kind, None))
    panel = DataInUse(ew.panels.FileReader(), study)
    assert "Curves" not in panel.form.text
    severity = ew.models.Severity(ew.Curve([0, 80], [0, 0.1]))
    panel.value = study.replace(vaccine_model=build(ew.models.SIR, None).replace(severity=severity))
    assert "defaults: Deaths per infection in SIR." in panel.form.text
