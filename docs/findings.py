"""Recompute the tables in findings.md, in place: `python docs/findings.py` (about 3 minutes)."""

import re
from pathlib import Path

import xarray as xr

import epiwidgets as ew
from epiwidgets.papers.bitsouni import COHORTS, STRATEGIES

WINDOW = (40, None)
ALONE = [ew.Strategy(**{lever: ages}) for lever in ("distancing", "detection") for ages in COHORTS]


def markdown(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def spread(values):
    low, middle, high = values.quantile([0.05, 0.5, 0.95]).values
    return f"{middle:.0%} ({low:.0%} to {high:.0%})"


def coverage_rows(name, tables):
    tables = tables.isel(strategy=slice(16))
    shares = [tables["covered"].sel(grade=grade).mean("strategy") for grade in tables["grade"]]
    young = tables["covered"].isel(strategy=[8, 9]).any("strategy").mean("country")
    return [name, *map(spread, shares), " / ".join(f"{share:.0%}" for share in young.values)]


def cohort_rows(name, tables, people):
    cut = 1 - tables["best"] / tables["baseline"]
    for k, lever in enumerate(["Distance", "Detect"]):
        own = cut.isel(strategy=slice(16 + 5 * k, 21 + 5 * k)).drop_vars("strategy")
        cells = [f"{own[:, i].median():.0%}" for i in range(5)]
        winners = [x.argmax("strategy").to_series().value_counts() for x in (own, own / people)]
        words = [", ".join(f"{COHORTS.names[i]} {n}" for i, n in w.items()) for w in winners]
        yield [name, lever, *cells, *words]


def main():
    rows, model = [*STRATEGIES, *ALONE], ew.models.ContactSVEAIR(ew.Population.country("Germany"))
    counts = [ew.Population.country(c).regroup(COHORTS).counts for c in ew.Population.countries()]
    people = xr.DataArray(counts, dims=("country", "strategy"))
    paper = ew.compare(ew.models.SVEAIR(), rows, detail=False).expand_dims("country")
    found = {
        "R0": ew.compare_countries(model, rows),
        "Deaths": ew.compare_countries(model, rows, metric="deaths", window=WINDOW),
    }
    years = xr.DataArray([6, 12, 6, 41, 25], dims="strategy")
    tables = {
        "coverage": markdown(
            [
                "Model and metric",
                "High",
                "Medium",
                "Low",
                "Under-18s alone reach High / Medium / Low",
            ],
            [
                coverage_rows("SVEAIR, R0", paper),
                *(coverage_rows(f"ContactSVEAIR, {name}", t) for name, t in found.items()),
            ],
        ),
        "cohorts": markdown(
            ["Metric", "Lever", *COHORTS.names, "Most effect", "Most effect per person"],
            [
                *cohort_rows("R0, SVEAIR", paper, years),
                *(row for name, t in found.items() for row in cohort_rows(name, t, people)),
            ],
        ),
    }
    page = Path(__file__).with_suffix(".md")
    text = page.read_text("utf-8")
    for name, table in tables.items():
        text = re.sub(f"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1{table}\n\2", text)
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
