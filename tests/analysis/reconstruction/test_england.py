"""Real counts, on the same defaults everywhere. The benchmark `checked` prints all the figures."""

import functools
import http.server
import shutil
import threading

import numpy as np
import pandas as pd
import pytest

import epiwidgets as ew
from epiwidgets.files import datasets
from tests.support import england

pytestmark = pytest.mark.filterwarnings("ignore::epiwidgets.InputWarning")


@pytest.mark.parametrize(
    ("region", "most"), [("London", 0.15), ("Midlands", 0.15), ("South West", 0.2)]
)
def test_each_series_is_fitted_by_age_and_week(region, most, data):
    past = england.whole(region)
    assert past.settled and past.misfit["relative_error"].max() <= most


def test_it_agrees_with_surveys_that_it_was_not_given(data):
    fits = [(england.whole(region), region) for region in england.REGIONS]
    assert np.mean([england.swab_correlation(*each) for each in fits]) >= 0.9
    assert 1 / 1.5 < np.mean([england.antibody_ratio(*each) for each in fits]) < 1.5


def test_one_call_reads_each_file_and_the_doses_given_are_those_asked_for(data):
    where = {"region": "London"}
    counts = ew.read_counts(england.FOLDER / "counts.csv", where=where)
    for name, given in england.observed("London").items():
        np.testing.assert_array_equal(counts[name], given)
    doses = ew.read_doses(england.FOLDER / "doses.csv", where=where)
    model, end = england.model("London"), doses["date"].values[-1]
    run = model.run(ew.Rollout(doses), start="2020-12-06", end=end, outputs=["doses"])
    given = run["doses"].isel(time=slice(None, None, 7)).diff("time")
    np.testing.assert_allclose(given, doses.sum("dose"), atol=0.01)


@pytest.fixture
def publisher(data, tmp_path):
    for file in datasets._GERMANY.values():
        (folder := tmp_path / "site" / file.folder).mkdir(parents=True)
        shutil.copy(data / "downloads" / file.name, folder)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield (
            server,
            {"cache": tmp_path / "cache", "source": f"http://127.0.0.1:{server.server_port}"},
        )
        server.shutdown()


def test_germany_is_downloaded_once_and_fitted(publisher, tmp_path, germany):
    server, where = publisher
    ew.datasets.germany("2020-03-29", **where)
    server.shutdown()
    server.server_close()
    counts = ew.datasets.germany("2021-02-28", **where)
    past = ew.reconstruct(ew.models.Respiratory(germany), counts)
    assert past.misfit["relative_error"].max() <= 0.15
    with pytest.raises(ew.InputError, match=r"could not be downloaded.*simulated"):
        ew.datasets.germany(**where | {"cache": tmp_path / "empty"})


def test_a_changed_download_is_not_kept(publisher, tmp_path):
    _, where = publisher
    next((tmp_path / "site").rglob("*Inzidenz*.csv")).write_text("date,cases\n")
    with pytest.raises(ew.InputError, match="not the file that was published"):
        ew.datasets.germany(**where)
    assert not list(where["cache"].glob("*.csv"))


@pytest.mark.parametrize("column", ["CASE_COUNT", "HOSPITALIZED_COUNT", "DEATH_COUNT"])
def test_every_draw_fits_a_lone_series_that_infected_half_a_city(data, column):
    table = pd.read_csv(data / "case-series/nyc-by-day.csv", index_col=0, parse_dates=True)
    name = {"C": "cases", "H": "admissions", "D": "deaths"}[column[0]]
    city = ew.models.Respiratory(ew.Population.country("United States").scaled(8.3e6))
    past = ew.reconstruct(city, table[column].resample("W-FRI").sum().rename(name), draws=40)
    misfits = abs(past.expected_draws[name] - past.observed[name]).sum("date") / table[column].sum()
    assert misfits.max() < 0.15
    assert (past.overview["immune"][:, -1].sum("age") / 8.3e6).quantile(0.95) < 0.9


def test_a_forecast_after_two_weeks_of_falling_cases_does_not_jump(data):
    past = england.whole("Midlands")  # its last weeks have 54,000, 33,000 and 27,000 cases
    low, median, high = past.forecast(1)["cases"].values[0, [2, 11, 20]]
    assert median < 33_000 and high < 5 * low
