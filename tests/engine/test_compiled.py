"""Compiling without the shortcuts, as on a version of Numba that they were not tried on."""

import subprocess
import sys

import pytest

from tests.engine.cold import without_cache

PLAINLY = """
import epiwidgets as ew
from epiwidgets.engine import compiled, solving
compiled.SHORTCUTS, solving.patience.seconds = False, 0
town = ew.Population([0, 20], [3e5, 7e5], [[8, 4], [2, 6]])
print(float(ew.models.SIR(town, r0=3).r0(ew.Distancing(0.25))))
"""


@pytest.mark.slow
def test_numbas_own_way_still_compiles_a_solver(tmp_path):
    command, env = [sys.executable, "-c", PLAINLY], without_cache(tmp_path)
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert [*tmp_path.rglob("*.nbc")], done.stderr
    assert float(done.stdout) == pytest.approx(2.25)
