"""One made-up population, written as each statistical office writes it, reads back the same."""

import numpy as np
import pytest

import epiwidgets as ew

pytestmark = pytest.mark.filterwarnings("ignore::epiwidgets.InputWarning")
LOWS = list(range(0, 90, 5))
SHAPES = {}


def shape(write):
    """`write` takes men and women by band, and gives rows, a separator and the arguments."""
    SHAPES[write.__name__] = write
    return write


def text(rows, separator=","):
    quoted = [[f'"{c}"' if separator in str(c) else str(c) for c in row] for row in rows]
    return "\n".join(map(separator.join, quoted)).encode()


def labels(band, last, first=None):
    found = [band.format(low, low + 4, low + 5) for low in LOWS[:-1]] + [last.format(LOWS[-1])]
    return [first or found[0], *found[1:]]


PLAIN = labels("{}-{}", "{}+")
ENGLISH = labels("{} to {} years", "{} years and over", "Under 5 years")


@shape
def un_long(m, f):
    head = "LocID,ISO3_code,Location,Variant,Time,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale"
    rows = [
        [k, place[:3], place, "Medium", year, age, low, 5, a * k, b * k, (a + b) * k]
        for k, place, year in [(2, "World", 2030), (1, "Belmora", 2030), (3, "Belmora", 2031)]
        for age, low, a, b in zip(PLAIN, LOWS, m, f, strict=True)
    ]
    where = {"Location": "Belmora", "Time": 2030}
    return [[*head.split(","), "PopTotal"], *rows], ",", {"where": where}


@shape
def un_wide(m, f):
    head = ["Index", "Variant", "Region, subregion, country or area *", "Notes", "Year", *PLAIN]
    rows = [[1, "Estimates", "Arvenia", "", 2030, *m], [2, "Estimates", "Belmora", 3, 2030, *m + f]]
    return [["United Nations"], ["Population by age"], [], head, *rows], ",", {"counts": "Belmora"}


def eurostat_rows(m, f):
    ages = [*labels("Y{}-{}", "Y_GE{}", "Y_LT5"), "Y_GE75", "TOTAL", "UNK"]
    for sex, n in {"M": m, "F": f, "T": m + f}.items():
        for age, count in sorted(zip(ages, [*n, n[-3:].sum(), n.sum(), 0], strict=True)):
            yield from [(age, sex, "BM", count), (age, sex, "AV", count + 9)]


@shape
def eurostat_csv(m, f):
    head = ["DATAFLOW", "unit", "age", "sex", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"]
    rows = [["ESTAT:DEMO(1.0)", "NR", a, s, g, 2030, n, ""] for a, s, g, n in eurostat_rows(m, f)]
    return [head, *rows], ",", {"where": {"geo": "BM"}}


@shape
def eurostat_tsv(m, f):
    rows = [[f"A,NR,{s},{a},{g}", ": ", f"{n} ep"] for a, s, g, n in eurostat_rows(m, f)]
    head = ["freq,unit,sex,age,geo\\TIME_PERIOD", "2029 ", "2030 "]
    return [head, *rows], "\t", {"where": {"geo": "BM"}, "counts": "2030"}


@shape
def destatis(m, f):
    ages = labels("{0} bis unter {2} Jahre", "{} Jahre und mehr", "unter 5 Jahre")
    head = [["Tabelle: 12411-0006"], ["", "31.12.2029", "", "", "31.12.2030", "", ""]]
    head += [["", *["männlich", "weiblich", "Insgesamt"] * 2]]
    rows = [[age, 1, 2, 3, a, b, a + b] for age, a, b in zip(ages, m, f, strict=True)]
    return [*head, *rows, ["______"], ["© Amt, 2031"]], ";", {"counts": "31.12.2030"}


@shape
def ons(m, f):
    head = ["Code", "Name", "Geography", "All ages", *LOWS[:-1], "85+"]
    rows = [["K02", "KINGDOM", "Country", 2 * m.sum(), *2 * m]]
    rows += [["E92", "BELMORA", "Country", (m + f).sum(), *m + f]]
    return [["MYE2: Persons"], ["One table."], head, *rows], ",", {"counts": "Belmora"}


@shape
def insee(m, f):
    ages = [*labels("{} à {} ans", "{} ans et plus"), "Total"]
    upper = [cell for word in ("Ensemble", "Hommes", "Femmes") for cell in [word] + [""] * 18]
    counts = [count for n in (m + f, m, f) for count in [*n, n.sum()]]
    rows = [["01", "Ain", *counts], ["02", "Aisne", *np.multiply(counts, 2)]]
    head = [["Estimation de population"], ["Départements", "", *upper], ["", "", *ages * 3]]
    return [*head, *rows], ";", {"counts": "Ain"}


@shape
def ine(m, f):
    ages = ["Todas las edades", *labels("De {} a {} años", "{} y más años")]
    rows = [
        [age, origin, sex, "1 de enero de 2030", f"{count // part:,}".replace(",", ".")]
        for origin, part in {"Total": 1, "Españoles": 2, "Extranjeros": 2}.items()
        for sex, n in {"Ambos sexos": m + f, "Hombres": m, "Mujeres": f}.items()
        for age, count in zip(ages, [n.sum(), *n], strict=True)
    ]
    return [["Edad", "Nacionalidad", "Sexo", "Periodo", "Total"], *rows], ";", {}


@shape
def istat(m, f):
    head = ["Codice provincia", "Provincia", "Età", "Totale maschi", "Totale femmine", "Totale"]
    rows = [
        [code, place, age, "n.d.", "n.d.", count]
        for code, place, n in [("001", "Alta", m), ("002", "Bassa", f)]
        for age, count in zip([*LOWS, 999], [*n, n.sum()], strict=True)
    ]
    return [["Popolazione residente al 1° gennaio 2030"], head, *rows], ";", {}


@shape
def ibge(m, f):
    ages = labels("{} a {} anos", "{} anos ou mais")
    rows = [[age, a, b] for age, a, b in zip(ages, m, f, strict=True)]
    rows += [["Menos de 1 ano", 10, 11], ["Idade ignorada", "-", "-"], ["Fonte: IBGE"]]
    return [["Tabela 9514"], ["Idade", "Homens", "Mulheres"], *rows], ";", {}


@shape
def statcan(m, f):
    ages = ["All ages", *ENGLISH, "65 years and older", "Median age"]
    rows = [
        [2030, "Belmora", sex, age, "Persons", 249, "units", f"v{i}{len(sex)}", count]
        for sex, n in {"Total - gender": m + f, "Men+": m, "Women+": f}.items()
        for i, (age, count) in enumerate(zip(ages, [n.sum(), *n, n[13:].sum(), 40.6], strict=True))
    ]
    head = "REF_DATE,GEO,Gender,Age group,UOM,UOM_ID,SCALAR_FACTOR,VECTOR,VALUE"
    return [head.split(","), *rows], ",", {}


@shape
def us_survey(m, f):
    cells = {"Geography": "0400000US01", "Geographic Area Name": "Belmora"}
    for group, n in {"Total": m + f, "Percent": m / 1e4, "Male": m, "Female": f}.items():
        cells[f"Estimate!!{group}!!Total population"] = n.sum()
        for age, count in zip(ENGLISH, n, strict=True):
            cells[f"Estimate!!{group}!!Total population!!AGE!!{age}"] = count
            cells[f"Margin of Error!!{group}!!Total population!!AGE!!{age}"] = 12
        cells[f"Estimate!!{group}!!Total population!!SELECTED!!5 to 14 years"] = n[1:3].sum()
    codes = ["GEO_ID", "NAME", *(f"S0101_C01_{i:03}E" for i in range(len(cells) - 2))]
    return [codes, list(cells), list(cells.values())], ",", {}


@shape
def us_estimates(m, f):
    rows = [
        ["Belmora", sex, age, count]
        for sex, n in enumerate([m + f, m, f])
        for age, count in zip([*LOWS, 999], [*n, n.sum()], strict=True)
    ]
    return [["NAME", "SEX", "AGE", "POPEST2030_CIV"], *rows], ",", {}


@shape
def us_counties(m, f):
    rows = [["Alta", i, n] for i, n in enumerate([(m + f).sum(), *m + f])]
    return [["CTYNAME", "AGEGRP", "TOT_POP"], *rows], ",", {"ages": LOWS}


@shape
def world_bank(m, f):
    ages, codes = labels("{:02}-{:02}", "{} and above"), labels("{:02}{:02}", "{}UP")
    rows = [["Belmora", "Population, total", "SP.POP.TOTL", 1, (m + f).sum()]]
    for sex, n in {"male": m, "female": f}.items():
        for age, code, count in zip(ages, codes, n, strict=True):
            name, code = f"Population ages {age}, {sex}", f"SP.POP.{code}.{sex[:2].upper()}"
            rows += [["Belmora", name, code, 1, count]]
            rows += [["Belmora", f"{name} (% of {sex} population)", f"{code}.5Y", 1, 5.5]]
    head = ["Country Name", "Indicator Name", "Indicator Code", 2029, 2030]
    return [["Data Source", "Indicators"], [], head, *rows], ",", {"counts": "2030"}


@shape
def prefixed_by_sex(m, f):
    head = [f"{sex}_{age}" for sex in "mf" for age in labels("{}_{}", "{}_plus")]
    return [["name", *head], ["Alta", *m, *f]], ",", {}


@shape
def regions(m, f):
    rows = [
        [region, age, count]
        for region, n in {"North": m, "South": f, "Total": m + f}.items()
        for age, count in zip(PLAIN, n, strict=True)
    ]
    return [["region", "age", "people"], *rows], ",", {}


@shape
def us_sections(m, f):
    rows = [["Label", "Belmora!!Estimate", "Belmora!!Margin of Error"], ["Total:", sum(m + f), 9]]
    for sex, n in {"Male:": m, "Female:": f}.items():
        rows += [[sex, n.sum(), 9], *([age, x, 9] for age, x in zip(ENGLISH, n, strict=True))]
    return rows, ",", {}


@shape
def sections(m, f):
    rows = [["Age", "People"]]
    for sex, n in {"Males": m, "Females": f, "Persons": m + f}.items():
        rows += [[], [sex], *zip(PLAIN, n, strict=True), ["Total", n.sum()]]
    return rows, ",", {}


@shape
def named_bands(m, f):
    ages = labels("Cohort ({}-{})", "Oldest ({}+)")
    return [["age", "n"], *zip(ages, m + f, strict=True)], ",", {}


@shape
def bare_column(m, f):
    return [["people"], *([n] for n in m + f)], ",", {"ages": LOWS}


@shape
def bare_row(m, f):
    return [m + f], ",", {"ages": LOWS}


@shape
def numbered(m, f):
    return list(enumerate(m + f)), ",", {"ages": LOWS}


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_reads_back(name):
    for seed in range(3):
        men, women = np.random.default_rng(seed).integers(2000, 900_000, (2, len(LOWS)))
        rows, separator, arguments = SHAPES[name](men, women)
        people = ew.read_population(text(rows, separator), **arguments)
        assert (people.ages.tolist(), people.counts.tolist()) == (LOWS, (men + women).tolist())


def test_an_open_class_starts_where_the_numbers_stop():
    file = b"age,n\nY_LT1,500\nY1,600\nY2,:\nY3,:\nY_OPEN,700"
    assert ew.read_population(file).ages.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"age,n\n0-4,100\n5-9,100\n0-9,900\n10+,300", "'0-9' and '0-4' overlap"),
        (b"age,n\n0-4,100\n5-9,100\n10+,", "line 4.*empty"),
        (b"age,n\n0,100\n1,100\n2,:", "line 4.*':'"),
        (b"sex,age,n\nm,0-4,1\nf,0-4,1\nm,5+,1", "one sex"),
        (b"people\n5000\n6000\n7000", "ages="),
        (b"group,people\nyoung,50\nold,60", "ages="),
        (b"agegroup,people\n1,5000\n2,6000\n3,7000", "band numbers.*ages="),
        (b"year,age,n\n2030,0-4,1\n2030,5+,1\n2031,0-4,1\n2031,5+,1", "'year'"),
        pytest.param(b"".join(b"%g,1\n" % (n / 50) for n in range(5000)), "5,000 ages", id="many"),
    ],
)
def test_a_refusal_names_the_cause(content, message):
    with pytest.raises(ew.InputError, match=message):
        ew.read_population(content)


def test_a_region_that_lacks_an_age_is_noticed():
    with pytest.warns(ew.InputWarning, match="'5\\+' has fewer rows"):
        ew.read_population(b"state,age,n\nA,0-4,100\nA,5+,200\nB,0-4,100")


def test_thousands_are_noticed_and_settled():
    file = b"age,n\n0-19,2918.646\n20+,1326.246"
    with pytest.warns(ew.InputWarning, match="thousands.*scale=1000"):
        ew.read_population(file)
    assert ew.read_population(file, scale=1000).total == pytest.approx(4_244_892)


@pytest.mark.parametrize(
    ("content", "arguments"),
    [
        (b"place,0-19,20-64,65+\nA,1,2,3\nB,0.1,0.2,0.5", {"values": "B"}),
        (b"age,ifr\nY_LT20,0.1\nY20-64,0.2\nY_GE65,0.5\nY_GE20,0.3\nTOTAL,0.2", {}),
        (b"band,ifr\n1,0.1\n2,0.2\n3,0.5", {"ages": [0, 20, 65]}),
        (b"0.1\n0.2\n0.5", {"ages": [0, 20, 65]}),
        (b"who,ifr\nyoung,0.1\nadult,0.2\nold,0.5", {"ages": [0, 20, 65]}),
    ],
)
def test_a_curve_in_each_shape(content, arguments):
    assert ew.read_curve(content, **arguments) == ew.Curve([0, 20, 65], [0.1, 0.2, 0.5], True)
