from playwright.sync_api import expect


def test_bars_are_dragged_against_the_optimum(app):
    app.open("Vaccinate")
    panel = app.panel("VaccineAllocator")
    expect(panel.locator(".ew-answer")).to_contain_text("Favour Retired", timeout=120_000)
    yours = panel.locator("tr", has_text="Yours")
    before = yours.inner_text()
    app.drag(panel.locator(".dot").nth(4), 0, -90)
    expect(app.control("VaccineAllocator", "mine.4")).not_to_have_value("30")
    expect(app.control("VaccineAllocator", "mine.0")).not_to_have_value("30")
    expect(yours).not_to_have_text(before)
    app.control("CampaignPicker", "objective").select_option("r0")
    expect(panel.locator(".ew-answer")).to_contain_text("R0")
    app.type("CampaignPicker", "low", 60)
    expect(panel.get_by_role("alert")).to_contain_text("cannot meet a supply of 30")


def test_the_cutoff_is_dragged_and_the_fitted_model_carried_on(app):
    app.open("Fit & forecast")
    panel = app.panel("FitPanel")
    expect(panel).to_contain_text("Simulated data", timeout=120_000)
    expect(panel).to_contain_text("True R_t")
    expect(panel).to_contain_text("On 28 held-out days")
    app.drag(panel.locator(".dot"), -250)
    expect(panel).to_contain_text("On 42 held-out days")
    for series in ("deaths", "infections"):
        app.control("FitPanel", f"series.{series}").click()
    app.control("FitPanel", "backtest").click()
    expect(panel).to_contain_text("earlier cut-offs")
    app.control("FitPanel", "use.1").click()
    expect(app.panel("Timeline").locator(".ew-answer")).to_be_visible()
    expect(app.control("ModelPicker", "model")).to_have_value("DailySIR")
