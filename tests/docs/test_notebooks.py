"""The lessons, with their answers, and the examples in the manual."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import epiwidgets as ew
from epiwidgets.files.reading.templates import TEMPLATES
from tests.command import run
from tests.docs.fresh import FRESH, run_example

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(text):
    return re.findall(r"(?s)```python\n(.*?)```", text)


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One client and kernel for all the lessons."""
    client = nbclient.NotebookClient(nbformat.v4.new_notebook(), timeout=600, startup_timeout=240)
    with client.setup_kernel(cwd=str(tmp_path_factory.mktemp("lessons"))):
        yield client


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_lesson_is_stored_clean_and_runs_with_its_answers(path, kernel):
    notebook = nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert prose.count("<details>") in (2, 3)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in examples(prose)]
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    kernel.nb = notebook
    for index, cell in enumerate(notebook.cells):
        kernel.execute_cell(cell, index)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("application/vnd.jupyter.widget-view+json" in o.get("data", {}) for o in outputs)


def test_lessons_are_copied_without_overwriting(tmp_path):
    (mine := tmp_path / NOTEBOOKS[0].name).write_text("my notes")
    assert run("lessons", tmp_path, cwd=tmp_path).stdout.count("Copied") == len(NOTEBOOKS) - 1
    assert mine.read_text() == "my notes"
    assert (tmp_path / NOTEBOOKS[1].name).read_bytes() == NOTEBOOKS[1].read_bytes()
    assert run("lessons", mine, cwd=tmp_path).returncode == 2


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_manuals_examples_run(page, tmp_path, capfd):
    for kind, text in TEMPLATES.items():
        (tmp_path / f"{kind}.csv").write_text(text)
    (tmp_path / "example.py").write_text("\n".join(examples(page.read_text("utf-8"))), "utf-8")
    process = FRESH.Process(target=run_example, args=[tmp_path])
    process.start()
    process.join()
    assert process.exitcode == 0, capfd.readouterr().err


def test_the_manuals_links_lead_somewhere_and_it_names_everything_public():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    reference = (ROOT / "docs/api.md").read_text("utf-8")
    for name in (*ew.__all__, *ew.models.__all__, *ew.panels.__all__):
        assert re.search(rf"\b{name}\b", reference), name
