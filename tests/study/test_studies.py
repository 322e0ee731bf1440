import base64
import json
import os
import zlib
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import epiwidgets as ew
from epiwidgets.apps.shell import App
from epiwidgets.core.cases import case_dataset
from tests.command import run
from tests.core.test_values import EDGES
from tests.engine.test_engine import AGES, POLICIES, SHARE, Waning

VERSION_1 = Path(__file__).parents[1] / "data/study-v1.json"
NAMES = st.text(
    st.characters(min_codepoint=33, exclude_categories=["Cs", "Cc", "Zs", "Zl", "Zp"]),
    min_size=1,
    max_size=8,
)
POSITIVE = st.floats(0.5, 20)


@st.composite
def studies(draw):
    edges = draw(EDGES)
    numbers = np.random.default_rng(draw(st.integers(0, 99))).uniform(
        0.1, 9, (len(edges) + 1, len(edges))
    )
    people = ew.Population(edges, numbers[0] * 1e4, {draw(NAMES): numbers[1:]}, name=draw(NAMES))
    kinds = st.sampled_from([ew.models.SEIR, ew.models.ContactSVEAIR, ew.models.SEAIHR])
    first, second = (
        draw(kinds)(people, draw(st.floats(1, 4)), latent_days={0: draw(POSITIVE), 77.7: 3})
        for _ in "ab"
    )
    rows = st.builds(
        ew.Strategy,
        AGES,
        st.none() | AGES,
        reduction=st.tuples(st.just(0), SHARE),
        name=st.none() | NAMES,
    )
    return ew.Study(
        population=people,
        cohorts=ew.Cohorts(draw(EDGES)).renamed(1, draw(NAMES) + "!"),
        model=draw(st.sampled_from([first, ew.models.SVEAIR(contacts=lambda age: 10 + age / 9)])),
        strategies=draw(st.lists(rows, min_size=1, max_size=2)),
        grades=ew.horizontal([0.9, draw(st.floats(0.1, 0.8))]),
        criteria=ew.Criteria(cost=draw(st.sampled_from(["tested", {0: 1, 50: 2}]))),
        timeline_model=second.replace(initial={"E": draw(st.floats(0, 0.1))}),
        policy=draw(POLICIES),
        scenarios=[ew.Scenario(draw(NAMES), first, draw(POLICIES))],
        campaign=ew.Campaign(draw(SHARE), days=draw(st.none() | st.just(50)), mine=[0.1, 0.2]),
        fit_plan=ew.FitPlan(draw(st.none() | st.just(30)), reported=draw(st.none() | st.just(0.5))),
        days=draw(st.integers(10, 90)),
        cases=case_dataset("2020-02-29", draw(st.lists(POSITIVE, min_size=1)), name=draw(NAMES)),
    )


@given(studies())
def test_save_then_open_gives_identical_results(study):
    opened = ew.Study.open(study.to_json().encode())
    assert opened == study == ew.Study.from_link("http://localhost/" + study.link())
    xr.testing.assert_identical(opened.compare(), study.compare())
    xr.testing.assert_identical(opened.run(), study.run())


SINCE_VERSION_1 = {
    "susceptibility": 1,
    "hospital_capacity": 100,
    "found": 1,
    "leaky": False,
    "period": "day",
    "seed": 0,
    "severe_efficacy": 0,
    "days": None,
    "intensive_capacity": 10,
}


def without_additions(saved, stored):
    """Drop the keys that version 1 lacked, where they have the value that changes nothing."""
    if isinstance(saved, list):
        return [without_additions(*pair) for pair in zip(saved, stored, strict=True)]
    if not isinstance(saved, dict):
        return saved
    return {
        key: without_additions(value, stored[key]) if key in stored else value
        for key, value in saved.items()
        if key in stored or (key, value) not in SINCE_VERSION_1.items()
    }


def test_a_version_1_file_opens_whole():
    """This file is never edited: later releases must open it as it is."""
    study, stored = ew.Study.open(VERSION_1), json.loads(VERSION_1.read_text("utf-8"))
    again = json.loads(study.to_json())
    kept = without_additions({key: again[key] for key in stored}, stored)
    assert kept == stored | {"version": 3}
    assert study.cohorts.names[0] == "Kinder & Jugend" and study.scenarios[0].model.name == "SVEAIR"
    assert study.compare()["target"].values == pytest.approx([0.3 * 2.5, 0.7 * 2.5])
    assert study.run()["scenario"].values.tolist() == ["No measures", "On paper", "Current"]


def changed(**changes):
    return json.dumps(json.loads(VERSION_1.read_text("utf-8")) | changes).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: VERSION_1.read_bytes()[:900], "damaged"),
        (lambda: b"[" * 100_000, "damaged"),
        (lambda: b"{}", "not a study"),
        (lambda: changed(version=4, novelty=1), "version 4.*Upgrade"),
        (lambda: changed(colour="red"), "unknown key 'colour'"),
        (lambda: changed(populations=[{"path": "people.csv"}]), "unknown key 'populations.0.path'"),
        (lambda: changed(cases="cases.csv"), "cases"),
        (lambda: changed(model={"kind": "os.system"}), "Unknown model"),
        (
            lambda: changed(model={"kind": "SVEAIR", "parameters": {"contacts": "lambda a: 1"}}),
            "contacts",
        ),
        (lambda: changed(model={"kind": "SIR", "population": 9}), "no population number 9"),
        (lambda: changed(policy=[{"kind": "Distancing", "reduction": 80}]), "write 0.8"),
        (lambda: changed(days=10**9), "Days"),
        (lambda: changed(strategies=[{"distancing": [[0, None]]}] * 501), "500"),
    ],
)
def test_a_bad_file_is_explained_and_leaves_the_open_study_as_it_was(content, message):
    with pytest.raises(ew.InputError, match=message):
        ew.Study.open(content())
    app = App(study := ew.Study(cohorts=ew.Cohorts([0, 6, 18, 24, 65])))
    app.study_bar.form.act("open", [{"name": "bad.json", "content": content()}])
    assert app.state.study == study and "Nothing was changed" in app.study_bar.messages.text


@pytest.mark.slow
def test_every_page_shows_an_opened_study_and_changes_none_of_it():
    app, study = App(), ew.Study.open(VERSION_1)
    for _ in range(2):  # before the pages exist, and after
        app.study_bar.form.act("open", [{"name": "v1.json", "content": VERSION_1.read_bytes()}])
        for page in ew.study.PAGES:
            app.value = page
        shown = app.state.study.replace(reconstruction=None)  # a result, which the study keeps
        assert shown == study.replace(page=app.value).with_models(["plan_model"])
        app.value = "Compare"
        xr.testing.assert_identical(app["Compare"].table.wait(), study.compare())
        app.study_bar.form.act("new")


def test_links_are_short_for_countries_and_refused_when_too_large(germany):
    study = ew.Study(model=ew.models.ContactSVEAIR(germany))
    assert len(study.link()) < 2500 and ew.Study.from_link(study.link()) == study
    with pytest.raises(ew.InputError, match="too large for a link"):
        study.on(germany.regroup(range(85))).link()
    with pytest.raises(ew.InputError, match="cut short"):
        ew.Study.from_link(study.link()[:-30])
    with pytest.raises(ew.InputError, match="unpacked"):
        ew.Study.from_link(
            "#study=" + base64.urlsafe_b64encode(zlib.compress(b" " * 10**8)).decode()
        )


def test_sweeps_are_not_saved(town):
    for kind in (Waning, ew.models.SIR):
        with pytest.raises(ew.InputError, match="stay in Python"):
            ew.Study(model=kind(town, xr.DataArray([2, 3], dims="r"))).to_json()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "study.json").write_text("before")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ew.InputError, match="No space"):
        ew.Study().save(path)
    assert path.read_text() == "before" and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_the_commands_take_a_study(tmp_path):
    assert "Schulen" in run("compare", VERSION_1, cwd=tmp_path).stdout
    printed = json.loads(
        run("run", VERSION_1, "--format=json", "-o", "runs.nc", cwd=tmp_path).stdout
    )
    runs = xr.load_dataset(tmp_path / "runs.nc").sel(scenario="Current")
    assert printed[-1]["deaths"] == pytest.approx(float(runs["deaths"].sum("age")[-1]))
    assert "On paper" in run("run", VERSION_1, cwd=tmp_path).stdout
    assert run("run", "absent.json", cwd=tmp_path).returncode == 2


def test_version_1_is_migrated_and_the_newest_written():
    def opened(version):
        document = {"format": "epiwidgets study", "version": version, "campaign": {"supply": 0.1}}
        return ew.Study.open(json.dumps(document).encode())

    old = opened(1)
    assert old == ew.Study(campaign=ew.Campaign(0.1, days=None))
    assert opened(2) == ew.Study(campaign=ew.Campaign(0.1))
    assert json.loads(old.to_json())["version"] == 3
    assert ew.Study.open(old.to_json().encode()) == old


def test_a_disease_is_kept_by_name_or_whole(germany):
    own = ew.models.Disease.named("covid-19").replace(name="<Mine>", r0=4, caveats=["A guess."])
    for disease in ("influenza-1918", own):
        study = ew.Study(model=ew.models.Respiratory(germany, disease=disease, latent_days=2))
        for again in (ew.Study.open(study.to_json().encode()), ew.Study.from_link(study.link())):
            assert again == study
            assert again.model.replace(disease="sars") == study.model.replace(disease="sars")
