import csv
import io
import json
import socket

import pytest

import epiwidgets as ew
from tests.command import run


def test_compare_prints_the_papers_table_in_each_format(tmp_path):
    assert run("compare", cwd=tmp_path).stdout.split()[-4:] == [
        "31.25%",
        "68.75%",
        "100%",
        "66.67%",
    ]
    cells = list(csv.DictReader(io.StringIO(run("compare", "--format=csv", cwd=tmp_path).stdout)))
    assert [cell["covered"] for cell in cells].count("True") == 32 and len(cells) == 48
    document = json.loads(run("compare", "--format=json", cwd=tmp_path).stdout)
    assert document["social_coverage"] == {"High": 0.3125, "Medium": 0.6875, "Low": 1}


def test_version(tmp_path):
    assert run("--version", cwd=tmp_path).stdout.strip() == f"epiwidgets {ew.__version__}"


@pytest.mark.parametrize("arguments", [[], ["compare", "--format=xml"], ["app", "--port=99999"]])
def test_errors_are_one_line_and_exit_2(tmp_path, arguments):
    result = run(*arguments, cwd=tmp_path)
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1


def test_a_busy_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in run("app", "--no-browser", "--port", port, cwd=tmp_path).stderr
