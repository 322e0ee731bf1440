"""What was written against the release, or stored with it, still works."""

import pytest
import xarray as xr

import epiwidgets as ew
from epiwidgets.apps.shell import App
from tests.release import surface
from tests.release.plain import FORM, STUDY_FIELDS, assert_kept, plain, without_baseline
from tests.release.second import calls, inputs
from tests.release.second.record import DATA, FIELDS, STUDIES, recorded

NAMES, MEMBERS, RESULTS = recorded("names"), recorded("members"), recorded("results")
promised = pytest.fixture(scope="module", name="promised")(calls.promised)


@pytest.mark.parametrize("name", NAMES)
def test_a_name_takes_what_it_took(name):
    old, new = NAMES[name], surface.describe(surface.public()[name])
    assert not surface.signature_breaks(old.get("parameters", []), new.get("parameters", []))
    assert_kept({key: old[key] for key in ("bases", "traits") if key in old}, new)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_value_has_the_members_that_the_manual_named(name, promised):
    thing, _ = promised[name]
    for member, parameters in MEMBERS[name].items():
        found = getattr(thing, member)
        assert parameters is None or not surface.signature_breaks(
            parameters, surface.parameters(found)
        )


@pytest.mark.slow
def test_every_command_has_its_flags(tmp_path):
    assert_kept(recorded("flags"), surface.flags(tmp_path))


@pytest.mark.parametrize("name", RESULTS)
def test_a_call_gives_what_it_gave(name):
    call, loose = calls.CALLS[name]
    assert_kept(RESULTS[name], plain(call()), loose)


@pytest.mark.parametrize("name", STUDIES)
def test_a_file_and_a_link_open_whole_and_save_again(name, tmp_path):
    opened, link = ew.Study.open(DATA / f"{name}.json"), (DATA / f"{name}.link").read_text().strip()
    assert_kept(recorded("fields")[name], {key: plain(getattr(opened, key)) for key in FIELDS})
    assert ew.Study.from_link(link) == opened
    opened.save(tmp_path / "again.json")
    assert ew.Study.open(tmp_path / "again.json") == opened
    assert '"version": 2' in (DATA / f"{name}.json").read_text()


def test_the_study_is_the_one_that_the_same_program_builds_today():
    opened = ew.Study.open(DATA / "study.json")
    built = inputs.study().replace(calibrated=opened.calibrated, scenarios=opened.scenarios)
    assert opened == built


def test_the_study_leaves_no_field_at_its_default():
    stored, defaults = recorded("fields")["study"], ew.Study()
    assert set(stored) == {*STUDY_FIELDS.split(), *inputs.NEW_FIELDS.split()}
    assert not [name for name in stored if stored[name] == plain(getattr(defaults, name))]


@pytest.mark.parametrize("name", ["compare", "run", "summary", "forecast"])
def test_the_study_gives_its_stored_results(name):
    now = calls.STORED[name](ew.Study.open(DATA / "study.json"))
    stored = xr.load_dataset(DATA / f"{name}.nc")
    if name == "compare":
        stored = stored[["covered", "target", "best", "cheapest_reduction", "cheapest_days"]]
    stored, now = map(without_baseline, (stored, now))
    assert_kept(plain(stored), plain(now), {"*": FORM if name == "forecast" else 1e-4})


@pytest.mark.parametrize("name", calls.STORED)
def test_a_stored_result_exports_again(name, tmp_path):
    stored = xr.load_dataset(DATA / f"{name}.nc")
    ew.export(stored, tmp_path / "again.nc")
    assert_kept(plain(stored), plain(xr.load_dataset(tmp_path / "again.nc")))
    for ending in ("csv", "xlsx", *(("md", "tex") if name == "compare" else ())):
        ew.export(stored, path := tmp_path / f"again.{ending}")
        assert path.stat().st_size > 100


@pytest.mark.slow
def test_the_app_shows_the_study_on_every_page_and_changes_none_of_it():
    study = ew.Study.open(DATA / "study.json")
    app = App(study)
    for page in ("Compare", "Timeline", "Vaccinate", "Fit & forecast", "Data", "Plan"):
        app.value = page
    assert app.state.study == study
