import pytest
from playwright.sync_api import expect


def test_bars_are_dragged_against_the_optimum(app):
    app.open("Vaccinate")
    panel = app.panel("VaccineAllocator")
    expect(panel.locator(".ew-answer")).to_contain_text("favour “Retired”", timeout=120_000)
    yours = panel.locator("tr", has_text="Yours")
    before = yours.inner_text()
    app.drag(panel.locator(".dot").nth(4), 0, -90)
    expect(app.control("VaccineAllocator", "mine.4")).not_to_have_value("30")
    expect(app.control("VaccineAllocator", "mine.0")).not_to_have_value("30")
    expect(yours).not_to_have_text(before)
    app.control("CampaignPicker", "objective").select_option("r0")
    expect(panel.locator(".ew-answer")).to_contain_text("reproduction number")
    app.type("CampaignPicker", "low", 60)
    expect(panel.get_by_role("alert")).to_contain_text("cannot meet a supply of 30")


@pytest.mark.slow
def test_the_cutoff_is_dragged_and_the_fitted_model_carried_on(app):
    app.open("Situation")
    app.open("Campos et al.'s fit")
    panel = app.panel("FitPanel")
    expect(panel).to_contain_text("Simulated data", timeout=120_000)
    expect(panel).to_contain_text("True value")
    expect(panel).to_contain_text("On 28 held-out days")
    app.drag(panel.locator(".dot"), -250)
    expect(panel).to_contain_text("On 42 held-out days")
    for series in ("deaths", "infections"):
        app.control("FitPanel", f"series.{series}").click()
    app.control("FitPanel", "backtest").click()
    expect(panel).to_contain_text("earlier cut-offs")
    app.control("FitPanel", "use.1").click()
    expect(app.panel("Timeline").locator(".ew-answer")).to_be_visible()
    expect(app.panel("ModelBar")).to_contain_text("This page uses DailySIR")


def test_a_forecast_is_shown_and_the_boarding_school_is_carried_to_compare(app):
    app.open("Situation")
    app.open("Forecast")
    expect(app.panel("ForecastPanel")).to_contain_text("Simulated data", timeout=120_000)
    title = "The 1978 boarding school (real data): what was R0?"
    app.control("StudyBar", "examples").select_option(title)
    panel = app.panel("CalibrationPanel")
    expect(panel).to_contain_text("Effective draws", timeout=120_000)
    app.control("CalibrationPicker", "noise").select_option("negative_binomial")
    expect(panel).to_contain_text("Dispersion", timeout=120_000)
    assert not app.findings()
    app.control("CalibrationPanel", "use.Compare").click()
    expect(app.panel("CoverageTable")).to_contain_text("Over 64 draws")
    expect(app.panel("ModelBar")).to_contain_text("uses the model calibrated to")


def test_a_slider_move_that_waits_never_overtakes_a_later_edit(app):
    app.open("Vaccinate")
    answer = app.panel("VaccineAllocator").locator(".ew-answer")
    expect(answer).to_be_visible(timeout=120_000)
    before = answer.inner_text()
    app.panel("CampaignPicker").evaluate(  # all before the kernel can reply to the first
        """(panel) => {
          const set = (key, value, ...events) => {
            const control = panel.querySelector(`[data-key="${key}"]`);
            control.value = value;
            events.forEach((name) => control.dispatchEvent(new Event(name, { bubbles: true })));
          };
          set("supply_slider", 0.1, "input");
          set("supply_slider", 0.9, "input", "change", "pointerup");
          set("supply", 42, "input", "change");
        }"""
    )
    expect(answer).not_to_have_text(before)
    app.control("CampaignPicker", "objective").select_option("r0")
    expect(answer).to_contain_text("reproduction number")
    expect(app.control("CampaignPicker", "supply_slider")).to_have_value("0.42")
