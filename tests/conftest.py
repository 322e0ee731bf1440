import gc
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import epiwidgets as ew
from epiwidgets.engine import solving

# Tests that compare every digit must not see NumPy hand over to the kernel half way.
solving.patience.seconds = 0

os.environ["EPIWIDGETS_MIRROR"] = "file:///nowhere"  # so that no test can reach the publisher

settings.register_profile("quick", derandomize=True, max_examples=20, deadline=None, database=None)
settings.load_profile("quick")

DATA = Path(__file__).parents[2] / "shared"

# The longest go first, so that no worker is left with one of them at the end.
LONGEST = ("tests/browser/", "tests/docs/", "tests/crossing/", "tests/release/")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as some browser tests mostly wait for a server's timers."""
    return solving.threads() + 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a file at a time, or every test that shares the served app."""
    items.sort(key=lambda item: [not item.nodeid.startswith(folder) for folder in LONGEST])
    items.sort(key=lambda item: "app_server" not in item.fixturenames)
    for item in items:
        group = "app" if "app_server" in item.fixturenames else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
    gc.freeze()  # or each collection of garbage would go through every module and test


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


@pytest.fixture(scope="session")
def germany():
    return ew.Population.country("Germany")


@pytest.fixture(scope="session")
def town():
    """Three groups, with reciprocal contacts in two settings."""
    contacts = {
        "home": [[2, 2, 0.2], [1, 2, 0.4], [0.25, 1, 1]],
        "work": [[4, 1, 0], [0.5, 6, 0.2], [0, 0.5, 0.3]],
    }
    return ew.Population([0, 20, 65], [25e3, 50e3, 20e3], contacts)


@pytest.fixture(scope="session")
def authors(data):
    """Bokharaie's model for a country, with the author's own rates and age shares."""
    shares = pd.read_csv(data / "reference/bokharaie-age-shares.csv", index_col=0)

    def model(country="Germany", kind="SEIR"):
        n = shares.loc[country].to_numpy()
        beta = np.loadtxt(data / f"reference/bokharaie-rates-{kind.lower()}.csv", delimiter=",")
        return getattr(ew.models, kind)(
            ew.Population(range(0, 90, 10), n), rates=beta * n / n[:, None]
        )

    return model
