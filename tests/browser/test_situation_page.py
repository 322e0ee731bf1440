"""From a file to a decision, and the ways in which work was lost in a browser."""

import pandas as pd
import xarray as xr
from playwright.sync_api import expect

import epiwidgets as ew


def test_from_a_file_to_what_a_choice_would_do_from_today(app, data):
    counts = xr.Dataset(ew.datasets.simulated()[1]).to_dataframe().reset_index()
    counts["date"] -= pd.Timestamp("2030-06-23") - pd.Timestamp("2025-01-05")
    app.control("StudyBar", "new").click()
    app.open("Situation")
    app.upload("FileReader", "upload", "<b>mine.csv", counts.to_csv(index=False))
    past = app.panel("ReconstructionPanel")
    expect(past).to_contain_text("From “<b>mine.csv”")
    expect(past).to_contain_text("Full lockdown")

    past.get_by_text("Download for a hub").click()
    app.control("ReconstructionPanel", "tasks").set_input_files(
        data / "hubs/respicast-covid19-tasks.json"
    )
    app.control("ReconstructionPanel", "location").select_option("DE")
    assert b"origin_date" in app.download(app.control("ReconstructionPanel", "hub").click)

    app.control("ReconstructionPanel", "today").click()
    expect(app.panel("ModelBar")).to_contain_text("5 January 2025")
    app.open("Timeline")
    expect(app.panel("Timeline")).to_contain_text("Over 100 draws")
    expect(app.control("PolicyEditor", "end")).to_have_value("2025-03-02")
    app.open("Compare")
    expect(app.panel("CoverageTable")).to_contain_text("Deaths by 5 January 2026")
    expect(app.page.locator(".ew-coverage thead")).not_to_contain_text("R0")
    app.open("Vaccinate")
    expect(app.control("CampaignPicker", "day")).to_have_value("2025-01-05")


def test_a_region_is_picked_once_for_its_counts_people_doses_and_variants(app, data):
    app.control("StudyBar", "new").click()
    app.open("Situation")
    app.control("ModelBar", "country").select_option("United Kingdom")
    form, past = app.panel("SituationForm"), app.panel("ReconstructionPanel")
    for kind, words in {
        "counts": "counts.csv, London",
        "population": "population.csv",
        "doses": "Give 9,969,750 doses",
        "variants": "Variant delta",
    }.items():
        app.control("FileReader", f"kind.{kind}").click()
        expect(app.control("FileReader", f"kind.{kind}")).to_have_attribute("aria-pressed", "true")
        app.control("FileReader", "upload").set_input_files(data / f"england/{kind}.csv")
        if kind == "counts":
            app.control("FileReader", "where.region").select_option("London")
        expect(form).to_contain_text(words)
    expect(form).to_contain_text("Perez-Guzman")
    expect(past).to_contain_text("9,002,488 people")
    expect(app.page.locator("progress")).to_have_count(0)
    assert [type(m).__name__ for m in app.saved().reconstruction.setup.policy] == [
        "Rollout",
        "Variant",
        "Variant",
    ]


def test_looking_through_the_examples_opens_none_and_a_double_click_removes_one(app):
    examples = app.control("StudyBar", "examples")
    examples.focus()
    examples.press("ArrowDown")
    app.page.wait_for_timeout(800)
    lockdowns = app.page.locator('[data-key^="grade_name."]')
    app.page.get_by_label("Remove lockdown 1").dblclick(delay=150)
    expect(examples).to_have_value("")
    app.open("Data")
    app.open("Compare")
    expect(lockdowns).to_have_count(2)


def test_a_page_opens_on_a_very_slow_laptop(app):
    session = app.context.new_cdp_session(app.page)
    session.send("Emulation.setCPUThrottlingRate", {"rate": 20})
    app.open("Data")
    expect(app.control("FileReader", "template")).to_be_visible()
    session.send("Emulation.setCPUThrottlingRate", {"rate": 1})
