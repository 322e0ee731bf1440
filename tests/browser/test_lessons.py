"""Every lesson, live, under Voila and in JupyterLab."""

import os
import shutil
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.docs.test_notebooks import NOTEBOOKS

pytestmark = pytest.mark.slow

# The lessons share a kernel, each with an empty namespace. Under Voila they share a page too.
OPEN = """async (path) => {
  await jupyterapp.restored;
  const kernel = window.kernelId ? { id: kernelId } : { name: "python3" };
  const panel = await jupyterapp.commands.execute("docmanager:open", { path, kernel });
  await panel.sessionContext.ready;
  const running = panel.sessionContext.session.kernel;
  window.kernelId = running.id;
  await running.requestExecute({ code: "%reset -f" }).done;
}"""
CELLS_OF_LESSON = "xpath=//div[contains(@class, 'jp-Cell ')][count(.//h1 | preceding::h1) = {}]"
CLOSE = "jupyterapp.shell.currentWidget.dispose()"


@pytest.fixture(scope="module")
def jupyter(browser, tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("lessons"), driver.free_port()
    course = nbformat.v4.new_notebook(metadata=nbformat.read(NOTEBOOKS[0], 4).metadata)
    for path in NOTEBOOKS:
        shutil.copy(path, folder)
        course.cells += [nbformat.v4.new_code_cell("%reset -f"), *nbformat.read(path, 4).cells]
    for number, cell in enumerate(course.cells):
        cell.id = str(number)
    nbformat.write(course, folder / "course.ipynb")
    own = {
        f"JUPYTERLAB_{kind}_DIR": str(folder / f".{kind}") for kind in ("SETTINGS", "WORKSPACES")
    }
    options = [
        *driver.lab_options(port, folder),
        "--VoilaConfiguration.template=epiwidgets",
        "--expose-app-in-browser",
    ]
    with driver.server([sys.executable, "-m", "jupyterlab", *options], port, os.environ | own):
        yield f"http://127.0.0.1:{port}"


def check(lesson):
    expect(lesson.locator(".ew-answer").first).to_be_visible(timeout=120_000)
    expect(lesson.locator(".ew-chart svg .axis").first).to_be_attached()
    expect(lesson.locator(".ew-failed, [data-mime-type$='stderr']")).to_have_count(0)


def test_under_voila(browser, jupyter):
    url = f"{jupyter}/voila/render/course.ipynb?token={driver.TOKEN}"
    visitor = driver.Visitor(browser, url, ready=None)
    expect(visitor.page.locator("#rendered_cells h1")).to_have_count(len(NOTEBOOKS))
    for number in range(1, len(NOTEBOOKS) + 1):
        lesson = visitor.page.locator(CELLS_OF_LESSON.format(number))
        check(lesson)
        lesson.get_by_text("Answer", exact=True).first.click()
        expect(lesson.locator("details[open]")).to_have_count(1)
    assert not visitor.findings("body") and not visitor.faults
    visitor.page.set_viewport_size({"width": 390, "height": 800})
    printed = visitor.page.locator(".jp-RenderedText pre:visible")
    edges = printed.evaluate_all(
        "(all) => all.map((p) => p.getBoundingClientRect().x + p.scrollWidth)"
    )
    assert 0 < max(edges) <= 390  # printed sentences wrap on a phone
    visitor.close()


@pytest.fixture(scope="module")
def lab(browser, jupyter):
    """One JupyterLab for all the lessons."""
    url = f"{jupyter}/lab?token={driver.TOKEN}"
    visitor = driver.Visitor(browser, url, height=4000, ready=".jp-Launcher")
    yield visitor
    visitor.context.close()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_in_jupyterlab(lab, path):
    lab.page.evaluate(OPEN, path.name)
    try:
        lab.run_all_cells()
        check(lab.page)
        if path == NOTEBOOKS[0]:  # JupyterLab would keep Enter for itself
            lab.type("CohortEditor", "edge.2", 2)
            expect(lab.control("CohortEditor", "name.1")).to_have_value("0–1")
        prose = " ".join(lab.page.locator(".jp-RenderedMarkdown").all_inner_texts())
        assert "Data page" not in prose  # a lesson has panels, and no pages
        assert "Edit on the Timeline" not in prose or lab.control("Planner", "edit").count()
    finally:
        lab.page.evaluate(CLOSE)
    expect(lab.page.locator(".ew-answer")).to_have_count(0)
