"""A program written against the release gets the same answers."""

import pytest

from tests.release.calls import CALLS
from tests.release.plain import FORM, assert_kept, breaks, plain, recorded
from tests.release.printed import PRINTED

RESULTS = recorded("results")


@pytest.mark.parametrize("name", RESULTS)
def test_a_call_gives_what_it_gave(name):
    call, loose = CALLS[name]
    assert_kept(RESULTS[name], plain(call()), loose)


@pytest.mark.parametrize("command", PRINTED)
@pytest.mark.slow
def test_a_command_prints_what_it_printed(command, tmp_path):
    old, new = recorded("printed")[command], plain(PRINTED[command](tmp_path))
    if command == "run STUDY":  # see `without_baseline`
        old, new = old[1:], new[1:]
    assert_kept(old, new)
    assert len(list(tmp_path.iterdir())) == ("STUDY" in command)


def test_the_comparison_allows_additions_and_nothing_else():
    result = CALLS["SIR under nothing"][0]()["run"]
    old, cases = plain(result), result["I"]
    assert not breaks(old, plain(result.assign(more=cases).assign_attrs(more=1)))
    higher = result.assign(I=cases.copy(data=cases.values * 1.0001))
    assert breaks(old, plain(higher)) and not breaks(old, plain(higher), {"I": FORM})
    for changed in (result.drop_vars("I"), result.assign(I=cases.T), result.drop_attrs()):
        assert breaks(old, plain(changed), {"I": FORM})
