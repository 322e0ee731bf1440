"""The README's first answer is the one that the package gives."""

import math
from pathlib import Path

import epiwidgets as ew
from epiwidgets.analysis.comparison.answer import answer

README = " ".join((Path(__file__).parents[2] / "README.md").read_text("utf-8").split())


def test_the_first_answer_is_true():
    model = ew.models.Respiratory(ew.Population.country("Germany"))
    question = model, ew.presets.STRATEGIES, ew.presets.GRADES
    table = ew.compare(*question, cost="person_days", window=(40, None))
    assert not table["covered"].sel(grade="Strict").any()

    medium = table.sel(grade="Medium")
    best = medium.isel(strategy=medium["cost"].argmin("strategy"))
    name = best["strategy"].item()
    percent = math.ceil(100 * best["cheapest_reduction"].item())
    assert f"**{name}**: {percent}% fewer contacts" in README
    assert f"{percent}% fewer contacts" in answer(table)
    as_said = ew.presets.named(name).policy(reduction=percent / 100, days=1)
    assert model.r0(as_said) <= medium["target"]

    school = best.sel(unit="school_days")
    assert school["price"] == 0
    assert (
        f"loses {(school['lockdown_price'] / school['unit_people']).item():.0f} a pupil" in README
    )

    holds = ew.sensitivity(*question)["covered"].sel(strategy=name, grade="Medium")
    assert f"under {holds.sum().item()} of {holds.size} assumptions" in README
