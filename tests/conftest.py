from pathlib import Path

import pytest
from hypothesis import settings

import epiwidgets as ew

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")

DATA = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def data():
    """Other people's data, which the repository does not carry."""
    if not (DATA / "reference").is_dir():
        pytest.skip("the folder of reference data is not beside this checkout")
    return DATA


@pytest.fixture(scope="session")
def paper_table():
    paper = ew.papers.bitsouni
    return ew.compare(ew.models.SVEAIR(), paper.STRATEGIES, paper.GRADES)
