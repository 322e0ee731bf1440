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


@pytest.mark.slow
def test_reproduce_needs_only_the_package(tmp_path):
    result = run("reproduce", cwd=tmp_path)
    assert result.returncode == 0 and "not run" in result.stdout and "LOST" not in result.stdout
    assert run("reproduce", "--data", "absent", cwd=tmp_path).returncode == 2


@pytest.mark.slow
def test_reproduce_with_the_authors_data_and_with_an_agreement_lost(tmp_path, data):
    result = run("reproduce", "--data", data, cwd=tmp_path)
    assert result.returncode == 0 and "Give --data" not in result.stdout
    for path in (data / "reference").glob("bokharaie-*"):
        (tmp_path / path.name).write_text(path.read_text().replace("0.04", "0.05"))
    result = run("reproduce", "--data", tmp_path, cwd=tmp_path)
    assert result.returncode == 1 and "LOST" in result.stdout
