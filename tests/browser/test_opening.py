from playwright.sync_api import expect

TAB_STOPS = """(side) => [...side.querySelectorAll("button, input, select, summary")]
  .filter((e) => e.tabIndex >= 0 && !e.disabled && e.checkVisibility()).length"""
IN_VIEW = """() => {
  const app = [...document.querySelectorAll(".ew-App")].at(-1);
  const isSeen = (e) => e.checkVisibility() && e.getBoundingClientRect().top < innerHeight;
  const texts = document.createTreeWalker(app, NodeFilter.SHOW_TEXT);
  let words = 0;
  while (texts.nextNode()) {
    const { parentElement, data } = texts.currentNode;
    if (isSeen(parentElement)) words += (data.match(/\\S*[a-z]\\S*/gi) ?? []).length;
  }
  return [words, [...app.querySelectorAll("button, input, select, summary")].filter(isSeen).length];
}"""


def test_the_answer_is_in_view_on_a_laptop_and_follows_the_bar(app):
    app.page.set_viewport_size({"width": 1366, "height": 768})
    app.control("StudyBar", "new").click()
    app.page.locator('[data-key="dismiss"]').click()
    table = app.panel("CoverageTable")
    expect(table.locator(".ew-hangs")).to_contain_text("alternatives")
    for part in (".ew-answer", ".ew-hangs", ".ew-coverage tbody tr:last-child"):
        expect(table.locator(part)).to_be_in_viewport(ratio=0.95)
    expect(app.control("StrategyBuilder", "open.6")).to_be_in_viewport()
    words, controls = app.page.evaluate(IN_VIEW)
    assert words < 250 and controls < 100
    assert table.locator(".ew-coverage").evaluate(TAB_STOPS) == 1
    assert app.page.locator(".ew-side").evaluate(TAB_STOPS) < 40

    table.get_by_text("Its setting and price").click()
    expect(table.locator(".ew-bill")).to_be_visible()

    app.control("CoverageTable", "row.1").click()
    app.control("StrategyBuilder", "open.1").focus()
    app.page.keyboard.press("ArrowLeft")
    expect(app.control("StrategyBuilder", "vaccination.1.3")).to_be_focused()

    table.locator(".ew-doubted").first.click()
    expect(table.locator(".ew-flips")).to_contain_text(" if ")
    before = table.locator(".ew-answer").inner_text()
    app.control("ModelBar", "disease").select_option("influenza-1918")
    expect(table.locator(".ew-answer")).not_to_have_text(before, use_inner_text=True)
    app.open("Timeline")
    expect(app.control("ModelBar", "disease")).to_have_value("influenza-1918")


def test_a_drag_is_undone_in_one_step_and_redone(app):
    edge = app.control("CohortEditor", "edge.2")
    app.drag(app.panel("CohortEditor").locator(".dot").first, 25)
    expect(edge).not_to_have_value("6")
    app.page.keyboard.press("Control+z")
    expect(edge).to_have_value("6")
    app.control("StudyBar", "history.redo").click()
    expect(edge).not_to_have_value("6")


def test_typing_a_countrys_name_chooses_no_other_on_the_way(app):
    app.open("Timeline")
    app.open("Population")
    country = app.control("ModelBar", "country")
    expect(country).to_have_value("Germany")
    country.press_sequentially("Brazil", delay=20)
    expect(app.panel("PopulationPanel")).to_contain_text("Brazil has")
    app.control("StudyBar", "history.undo").click()
    expect(country).to_have_value("Germany")
