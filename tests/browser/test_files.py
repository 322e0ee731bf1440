import pytest
from playwright.sync_api import expect

import epiwidgets as ew
from epiwidgets.files.reading.templates import TEMPLATES
from tests.browser import driver
from tests.files.reading.test_user_files import FOLDER
from tests.study.test_studies import VERSION_1


def test_an_upload_is_shown_corrected_and_used_on_other_pages(app):
    app.open("Data")
    app.upload(
        "FileReader",
        "upload",
        "town.csv",
        "Alter;2019;2020\n0-17;40.000;41.000\n18+;160.000;161.000\n",
    )
    expect(app.panel("FileReader").get_by_role("alert")).to_contain_text("Say which column")
    app.control("FileReader", "counts").select_option("2020")
    expect(app.panel("FileReader").get_by_role("alert")).to_contain_text("Decimal mark")
    app.control("FileReader", "decimal").select_option("Comma")
    expect(app.panel("DataPreview")).to_contain_text("202,000 people in 2 age groups")
    app.control("DataInUse", "use").click()
    for kind, words in (
        ("contacts", "Contacts among 4"),
        ("cases", "cases and 8 deaths"),
        ("curve", "4 values"),
    ):
        app.control("FileReader", f"kind.{kind}").click()
        expect(app.control("FileReader", f"kind.{kind}")).to_have_attribute("aria-pressed", "true")
        template = app.download(app.control("FileReader", "template").click).decode("utf-8-sig")
        assert template == TEMPLATES[kind]
        app.upload("FileReader", "upload", f"{kind}.csv", template)
        expect(app.panel("DataPreview")).to_contain_text(words)
    app.control("DataInUse", "use").select_option("Deaths per infection")
    app.open("Timeline")
    expect(app.control("ModelBar", "country")).to_have_value("town (uploaded)")
    study = ew.Study.open(app.download(app.control("StudyBar", "save").click))
    assert (
        round(study.population.total) == 202_000
        and study.timeline_model.severity.fatality(70) == 0.05
    )


@pytest.mark.slow
def test_a_file_larger_than_one_message_arrives_whole(app):
    app.open("Data")
    app.control("FileReader", "kind.cases").click()
    expect(app.panel("FileReader")).to_contain_text("Counts by day or by week")
    rows = "".join(
        f"2020-03-{day},{'x' * 60}{place},{day * 7 % 5}\n"
        for place in range(9000)
        for day in range(10, 30)
    )
    app.upload(
        "FileReader",
        "upload",
        "big.csv",
        "date,place,cases\n" + rows.replace("x" * 60 + "8999", "a last"),
    )
    app.type("FileReader", "where.place", "a last")
    expect(app.panel("DataPreview")).to_contain_text("40 cases in 20 days")


def test_a_download_with_dates_across_is_read_through_the_controls(app):
    app.open("Data")
    app.control("FileReader", "kind.cases").click()
    expect(app.panel("FileReader")).to_contain_text("Counts by day or by week")
    app.control("FileReader", "upload").set_input_files(FOLDER / "cases-dates-across.csv")
    expect(app.panel("FileTop").get_by_role("group")).to_contain_text("Province/State")
    app.control("FileReader", "where.Country/Region").select_option("Corvath")
    expect(app.panel("FileTop")).to_contain_text("Where Country/Region is Corvath")
    app.control("FileReader", "cumulative").select_option("Running totals")
    expect(app.panel("FileTop")).to_contain_text("1,071 cases")
    app.control("DataInUse", "use").click()
    expect(app.panel("DataInUse")).to_contain_text("14 days, from 9 March 2031")


@pytest.mark.slow
def test_edits_survive_a_reload_a_link_and_a_file(app, browser):
    app.type("CohortEditor", "name.1", "Tots <b>")
    app.control("StudyBar", "examples").select_option(index=1)  # which sets that study aside
    app.page.wait_for_function("sessionStorage.length > 1")
    app.page.reload()
    expect(app.control("CohortEditor", "name.1")).to_have_value("0–19")
    expect(app.control("StudyBar", "history.undo")).to_be_disabled()
    app.page.locator('[data-key="undo"]').click()
    expect(app.control("CohortEditor", "name.1")).to_have_value("Tots <b>")

    app.control("StudyBar", "link").click()
    expect(app.page.get_by_text("The link is in the address bar")).to_be_visible()
    friend = driver.Visitor(browser, app.page.url)
    expect(friend.control("CohortEditor", "name.1")).to_have_value("Tots <b>")
    friend.close()

    app.upload("StudyBar", "open", "cut.json", VERSION_1.read_text("utf-8")[:500])
    expect(app.page.get_by_role("alert")).to_contain_text("cut.json is damaged")
    expect(app.control("CohortEditor", "name.1")).to_have_value("Tots <b>")
    app.upload("StudyBar", "open", "v1.json", VERSION_1.read_text("utf-8"))
    expect(app.control("CohortEditor", "name.1")).to_have_value("Kinder & Jugend")
    assert "#study" not in app.page.url or app.page.wait_for_function("!location.hash")


def test_the_export_menu(app):
    export = app.exported
    assert b"\\begin{tabular}" in export("Coverage table (LaTeX)")
    assert len(export("Coverage table, a row for each cell (CSV)").splitlines()) == 1 + 16 * 3
    assert export("Coverage table (NetCDF)").startswith(b"\x89HDF")
    assert export("Chart: Map of settings (PNG)").startswith(b"\x89PNG")
    assert b"5 of 16 strategies" in export("Report of the whole study (HTML)")
    app.open("Timeline")
    assert b"Distancing" in export("Runs by age (CSV)")
