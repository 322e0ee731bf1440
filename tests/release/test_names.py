"""A program written against the release finds every name, argument, trait and flag."""

import importlib.util
from pathlib import Path

import pytest

import epiwidgets as ew
from tests.command import run
from tests.release import inputs, surface
from tests.release.plain import assert_kept, recorded

NAMES, MEMBERS = recorded("names"), recorded("members")
examples = pytest.fixture(scope="module", name="examples")(surface.examples)


def assert_members_kept(old, thing):
    for name, parameters in old.items():
        assert name in dir(thing) or hasattr(thing, name), f"{name} is gone"
        if parameters is not None:
            now = surface.parameters(getattr(thing, name))
            assert not surface.signature_breaks(parameters, now), name


@pytest.mark.parametrize("name", NAMES)
def test_a_name_takes_what_it_took(name):
    old, thing = NAMES[name], surface.public()[name]
    new = surface.describe(thing)
    assert not surface.signature_breaks(old.get("parameters", []), new.get("parameters", []))
    assert_members_kept(old.get("members", {}), thing)
    assert_kept({key: old[key] for key in ("bases", "traits") if key in old}, new)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_value_has_the_members_it_had(name, examples):
    assert_members_kept(MEMBERS[name], examples[name])


@pytest.mark.parametrize("name", [name for name in NAMES if name.startswith("panels.")])
def test_a_panel_takes_its_traits_as_keywords(name):
    kind, old = surface.public()[name], NAMES[name]
    keywords = {parameter[0] for parameter in old["parameters"]}
    needs_ages = name.endswith(("Timeline", "VaccineAllocator", "FitPanel"))
    given = {"model": inputs.usual("SEIR")} if needs_ages else {}
    if "linked" not in keywords:
        value = kind().value
        assert kind(value=value).value == value
        return
    first = kind(resting=True, **given)
    computed = {"value"} if "wait" in old["members"] or "value" not in keywords else set()
    traits = {trait: getattr(first, trait) for trait in old["traits"].keys() - computed}
    second = kind(**traits)
    assert {trait: getattr(second, trait) for trait in traits} == traits


def test_the_check_of_signatures_allows_additions_and_nothing_else():
    old = surface.parameters(lambda a, b=1, *, c=2, **options: None)

    def broken(function):
        return bool(surface.signature_breaks(old, surface.parameters(function)))

    assert not broken(lambda a, b=1, d=0, *, e=0, c=2: None)
    assert broken(lambda a, d=0, b=1, *, c=2: None) and broken(lambda a, b=2, *, c=2: None)
    assert broken(lambda a, b=1, *, c=2, d: None) and broken(lambda a, *, b=1, c=2: None)
    assert broken(lambda a, b=1: None) and broken(lambda a, b, *, c=2: None)


def test_the_manuals_own_panel():
    from epiwidgets.panels import traits
    from epiwidgets.panels.kit.panel import Panel
    from epiwidgets.panels.kit.view import el

    drawn = []

    class Headline(Panel):
        value = traits.field("model")

        def __init__(self, value=None):
            super().__init__(value=value)
            self._arrange(self._view(self.draw))
            self.observe(self._refresh, "value")

        def draw(self):
            drawn.append(float(self.value.r0()))
            return el("p.answer", f"R0 is {drawn[-1]:.2f}.")

    Headline(inputs.usual("SIR")).value = ew.models.SIR(inputs.TOWN, 4)
    assert drawn[-1] == pytest.approx(4)


def test_the_paths_that_the_manual_and_binder_name():
    for module in ("models.warm_up", "engine", "apps.shell", "papers.bitsouni", "__main__"):
        assert importlib.util.find_spec(f"epiwidgets.{module}"), module
    assert (Path(ew.__file__).parent / "apps/app.ipynb").is_file()


@pytest.mark.slow
def test_every_command_has_its_flags(tmp_path):
    assert_kept(recorded("flags"), surface.flags(tmp_path))


def test_the_lessons_keep_their_names(tmp_path):
    assert run("lessons", "mine", cwd=tmp_path).returncode == 0
    names = """01-first-comparison 02-what-age-means 03-countries-and-contacts 04-timing-and-release
    05-vaccination 06-fitting-your-data 07-your-own-model 08-your-own-app"""
    assert {path.stem for path in (tmp_path / "mine").iterdir()} >= set(names.split())
