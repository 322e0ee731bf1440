"""Accessibility, layout and serving."""

import time

import pytest
from playwright.sync_api import expect

from tests.browser import driver

CLIPPED = """() => [...document.querySelectorAll(
  ".ew-page > .ew-column, .ew-header, .ew-choices, .ew-coverage")]
  .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.className)"""


@pytest.mark.slow
@pytest.mark.parametrize(("width", "scheme"), [(1024, "dark"), (1920, "light")])
def test_no_view_is_clipped_or_has_a_serious_finding(app, width, scheme):
    app.page.set_viewport_size({"width": width, "height": 1000})
    app.page.emulate_media(color_scheme=scheme)
    if scheme == "dark":
        app.control("StudyBar", "new").click()
        app.page.wait_for_selector(".ew-hangs")
    app.control("ModelBar", "details").click()
    assert app.panel("App").bounding_box()["width"] == width
    for view in app.tour():
        assert not app.findings() and not app.page.evaluate(CLIPPED), view


def test_the_table_fits_at_laptop_widths(app):
    for width in (1280, 1340, 1366, 1400, 1536):
        app.page.set_viewport_size({"width": width, "height": 900})
        app.page.wait_for_function(f"!({CLIPPED})().length")  # charts take a moment to follow


def test_a_tables_names_stay_whole_on_a_phone(app):
    app.page.set_viewport_size({"width": 390, "height": 800})
    app.open("Vaccinate")
    name = app.panel("VaccineAllocator").get_by_role("rowheader", name="Optimal")
    assert name.bounding_box()["height"] < 60


@pytest.mark.slow
def test_visitors_share_nothing(app, browser, url):
    other = driver.Visitor(browser, url)
    app.type("CohortEditor", "edge.2", 2)
    expect(app.page.locator(".ew-coverage")).to_contain_text("0–1")
    other.type("CohortEditor", "name.1", "Mine")
    expect(other.panel("StrategyBuilder").get_by_title("Mine").first).to_be_attached()
    expect(other.control("CohortEditor", "edge.2")).to_have_value("6")
    expect(app.control("CohortEditor", "name.1")).to_have_value("Preschool")
    other.close()


@pytest.mark.slow
def test_the_server_is_on_loopback_and_an_idle_page_sleeps_and_wakes(browser):
    with driver.app_server("--ready=0", "--idle-minutes=0.2") as (url, process):
        visitor = driver.Visitor(browser, url)
        assert {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"} == {
            "127.0.0.1"
        }
        visitor.type("CohortEditor", "name.1", "Kept")
        expect(visitor.page.get_by_role("dialog")).to_contain_text("gone to sleep")
        deadline = time.monotonic() + 60
        while driver.kernels(process) and time.monotonic() < deadline:
            visitor.page.wait_for_timeout(500)
        assert not driver.kernels(process)
        visitor.page.get_by_role("button", name="Carry on").click()
        expect(visitor.control("CohortEditor", "name.1")).to_have_value("Kept")
        visitor.close()


def test_the_keyboard_can_skip_the_settings(app):
    app.page.reload()  # for a tab in which nothing has had the focus
    app.page.wait_for_selector(".ew-coverage")
    for key in ("Tab", "Enter", "Tab"):
        app.page.keyboard.press(key)
    expect(app.page.locator('[data-key="tab.Table"]')).to_be_focused()
