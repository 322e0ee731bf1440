"""Nothing is added up that should not be, and ordinary downloads are read."""

import io
import re
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import epiwidgets as ew


def dates(count):
    return pd.date_range("2031-03-03", periods=count).strftime("%Y-%m-%d")


def csv(frame, encoding="utf-8"):
    return frame.to_csv(index=False).encode(encoding)


def wave(rng, days, size=200):
    return rng.poisson(size * (1.2 + np.sin(np.arange(days) / 9 + rng.uniform(0, 2))))


@pytest.mark.parametrize("seed", range(40))
def test_totals_and_subtotals_never_change_the_count_without_a_word(seed):
    rng = np.random.default_rng(seed)
    days, count = rng.choice([4, 12, 60]), rng.integers(3, 11)
    parts = {f"P{k}x": wave(rng, days, rng.uniform(30, 900)) for k in range(count)}
    sums = {}
    for k in range(rng.integers(1, 4)):
        chosen = rng.choice(list(parts), rng.integers(2, count + 1), replace=False)
        sums[f"Q{k}z"] = sum(parts[name] for name in chosen)
    wide = pd.DataFrame(parts | sums, pd.Index(dates(days), name="date"))
    rows = wide.reset_index().melt("date", var_name="region", value_name="cases")
    with warnings.catch_warnings():
        warnings.simplefilter("error", ew.InputWarning)
        try:
            found = ew.read_cases(csv(rows.sample(frac=1, random_state=seed)), cumulative=False)
        except (ew.InputError, ew.InputWarning) as said:
            assert "'region'" in str(said)
            return
    np.testing.assert_array_equal(found["cases"], sum(parts.values()))
    assert "are added up: P" in found.attrs["notes"]


@pytest.mark.parametrize("seed", range(10))
def test_sums_over_a_week_are_told_by_their_values(seed):
    daily = wave(np.random.default_rng(seed), 120)
    sums = np.convolve(daily, np.ones(7, int), "valid")
    with pytest.warns(ew.InputWarning, match="last 7 days"):
        ew.read_cases(csv(pd.DataFrame({"date": dates(len(sums)), "cases": sums})))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (
            ew.read_cases(csv(pd.DataFrame({"date": dates(120), "cases": daily})))["cases"].sum()
            == daily.sum()
        )


@pytest.mark.parametrize(
    "heading", ["cases_last_7_days", "Faelle_7-Tage", "newCasesRollingSum", "cas_14j"]
)
def test_sums_are_told_by_their_headings(heading):
    with pytest.raises(ew.InputError, match="sum over the last"):
        ew.read_cases(csv(pd.DataFrame({"date": dates(5), heading: [9, 7, 8, 6, 9]})))


@pytest.mark.parametrize(
    "heading",
    ["Faelle_kum", "casos_acum", "casosAcumulado", "cas_cumul", "casi_tot", "Faelle_gesamt"],
)
def test_running_totals_under_their_abbreviations(heading):
    found = ew.read_cases(csv(pd.DataFrame({"date": dates(6), heading: [2, 5, 9, 9, 14, 20]})))
    assert found["cases"].values.tolist() == [2, 3, 4, 0, 5, 6]


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp949", ["서울", "부산", "대구"]),
        ("cp950", ["台北市", "高雄市", "新竹縣"]),
        ("cp1256", ["القاهرة", "الجيزة", "أسوان"]),
        ("cp1250", ["małopolskie", "śląskie", "łódzkie"]),
        ("gb18030", ["北京市", "上海市", "浙江省"]),
        ("cp1251", ["Москва", "Казань", "Самара"]),
        ("cp1252", ["São Paulo", "Paraná", "Goiás"]),
    ],
)
def test_windows_encodings(encoding, places):
    rows = [(d, p, 3 + i % 2 + 7 * k) for i, d in enumerate(dates(4)) for k, p in enumerate(places)]
    data = csv(pd.DataFrame(rows, columns=["date", "region", "cases"]), encoding)
    assert ew.read_cases(data, where={"region": places[1]})["cases"].sum() == 42


@pytest.mark.parametrize("totals", [31, 500])
def test_any_number_of_totals_may_come_first(totals):
    rows = [
        (age, f"Place {k}", n)
        for age, n in (("Total", 60), ("0-19", 20), ("20+", 40))
        for k in range(totals)
    ]
    data = csv(pd.DataFrame(rows, columns=["age", "geo", "people"]))
    assert ew.read_population(data, where={"geo": "Place 7"}).counts.tolist() == [20, 40]


def test_a_wide_matrix_as_r_wraps_it():
    text = """$matrix
         contact.age.group
age.group  [0,18) [18,65)
  [0,18)      7.2     4.8
  [18,65)     1.5     9.1
  [65,Inf)    0.4     3.0
         contact.age.group
age.group [65,Inf)
  [0,18)       0.4
  [18,65)      0.9
  [65,Inf)     2.1

$participants
"""
    assert ew.read_contacts(text.encode()).values.tolist() == [
        [7.2, 4.8, 0.4],
        [1.5, 9.1, 0.9],
        [0.4, 3, 2.1],
    ]


def test_a_strict_workbook():
    pd.DataFrame({"age": ["0-19", "20+"], "people": [20, 40]}).to_excel(
        usual := io.BytesIO(), index=False
    )
    pattern = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(strict := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = re.sub(pattern, rb"http://purl.oclc.org/ooxml/\1/", old.read(name))
            new.writestr(name, xml.replace(b"<workbook ", b'<workbook conformance="strict" '))
    assert ew.read_population(strict.getvalue()).counts.tolist() == [20, 40]


def test_doses_in_a_long_table_and_counts_with_gaps():
    rows = [
        (d, age, dose, 10 * dose + i % 3)
        for i, d in enumerate(dates(6))
        for age in ("18-59", "60+")
        for dose in (2, 1)
    ]
    found = ew.read_doses(
        csv(pd.DataFrame(rows, columns=["Impfdatum", "Altersgruppe", "Impfserie", "Anzahl"]))
    )
    assert found.sum("date").values.tolist() == [[66, 126]] * 2
    frame = pd.DataFrame(
        {"date": dates(5), "positive": [3, None, 2, 5, 1], "in hospital": [4, 5, 6, 7, 8]}
    )
    found = ew.read_counts(csv(frame))
    assert found["cases"].isnull().sum() == 1 and found["hospital"].values.tolist() == [
        4,
        5,
        6,
        7,
        8,
    ]
    with pytest.raises(ew.InputError, match="series="):
        ew.read_counts(b"date,x,y\n2031-03-03,1,2\n2031-03-04,2,1")


def test_no_series_or_band_is_left_out_in_silence():
    rows = "2031-03-03,5,1\n2031-03-04,2,0\n2031-03-05,7,2"
    grouped = f"Details,Values,\ndate,cases,deaths\n{rows}"
    assert list(ew.read_counts(grouped.encode())) == ["cases", "deaths"]
    with_units = "date,n_0_19,n_20_59,n_60_plus\n" + rows.replace("\n", ",3 m\n") + ",3 m"
    with pytest.raises(ew.InputError, match="n_60_plus"):
        ew.read_cases(with_units.encode(), "n", by_age=True)


def test_a_column_that_may_be_a_series_is_not_left_out_in_silence():
    rows = "\n".join(f"2020-03-{day:02},{day % 5},{day % 3},{day % 2}" for day in range(1, 20))
    file = f"date,CASE_COUNT,HOSPITALIZED_COUNT,DEATH_COUNT\n{rows}".encode()
    with pytest.warns(ew.InputWarning, match="'HOSPITALIZED_COUNT' may be the admissions or hosp"):
        assert list(ew.read_counts(file)) == ["cases", "deaths"]
