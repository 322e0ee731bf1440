"""Typed cases from a file, as variants."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit

import epiwidgets as ew
from epiwidgets.study.known import generation_days, take_overs
from tests.support import england

pytestmark = pytest.mark.filterwarnings("ignore::epiwidgets.InputWarning")

WEEKS = pd.date_range("2021-01-03", periods=30, freq="7D", name="week ending")
NEW = (1000 * expit(0.07 * (7 * np.arange(30) - 100))).round()
TYPED = pd.DataFrame({"old": 1000 - NEW, "new": NEW, "rare": np.arange(30) % 3}, WEEKS)
LONG = TYPED.melt(var_name="variant", value_name="count", ignore_index=False)


@pytest.mark.parametrize(
    "text",
    [
        TYPED.to_csv(),
        TYPED.T.to_csv(),
        TYPED.assign(Total=TYPED.sum(axis=1)).reset_index().to_csv(sep=";"),
        LONG.to_csv(),
        LONG.to_csv().replace("old", "Old.", 1),
        LONG[LONG["count"] > 0].rename(columns={"variant": "Pango lineage"}).to_csv(),
    ],
    ids=["columns", "dates across", "with a total", "labels", "misspelt", "without zeros"],
)
def test_each_layout_gives_the_same_counts(text):
    typed = ew.read_variants(text.encode())
    np.testing.assert_array_equal(typed.sel(variant=list(TYPED)), TYPED)
    assert typed.sizes["variant"] == 3


def test_running_totals_are_asked_about_and_one_series_is_refused():
    text = TYPED.cumsum().to_csv().encode()
    with pytest.raises(ew.InputError, match="running totals"):
        ew.read_variants(text)
    np.testing.assert_array_equal(ew.read_variants(text, cumulative=True)[1:], TYPED[1:])
    with pytest.raises(ew.InputError, match="2 to 50 variants, but has 1"):
        ew.read_variants(TYPED["old"].to_csv().encode())


def test_the_generation_is_that_of_lotkas_equation(town):
    model = ew.models.SEIR(town, latent_days=3, infectious_days=4)
    growth = brentq(lambda r: (1 + 3 * r) * (1 + 4 * r) - 1.7, 0, 1)
    assert generation_days(model) == pytest.approx(np.log(1.7) / growth, rel=1e-3)


@pytest.mark.parametrize("weeks", [30, 12], ids=["taken over", "on its way"])
@pytest.mark.parametrize("scale", [1, 1e-3], ids=["cases", "shares"])
def test_a_take_over_gives_its_gain_and_says_what_is_left_out(town, weeks, scale):
    model = ew.models.SEIR(town, latent_days=3, infectious_days=4)
    (new,), words = take_overs(ew.read_variants((TYPED[:weeks] * scale).to_csv().encode()), model)
    assert new.name == "new" and new.advantage == pytest.approx(0.07, rel=0.1)
    assert new.transmission == pytest.approx((1 + 3 * 0.07) * (1 + 4 * 0.07), rel=0.05)
    assert words.endswith("never led: rare.")
    with pytest.raises(ew.InputError, match="None of these variants takes over"):
        take_overs(ew.read_variants(TYPED[["old", "rare"]][:15].to_csv().encode()), model)


@pytest.mark.parametrize("region", england.REGIONS)
def test_englands_file_gives_the_take_overs_of_its_columns(region, data):
    typed = ew.read_variants(england.FOLDER / "variants.csv", where={"region": region})
    found, _ = take_overs(typed, england.model(region))
    for ours, typed_in in zip(found, list(england.known(region))[1:], strict=True):
        assert ours.transmission == typed_in.transmission
        assert ours.name == typed_in.name and abs((ours.halfway - typed_in.halfway).days) <= 1
