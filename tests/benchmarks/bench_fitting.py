"""The fits and the allocation; and, where the case files are at hand, the backtests."""

import warnings

import epiwidgets as ew
from epiwidgets.papers import bokharaie, campos
from tests.benchmarks.timing import report, seconds
from tests.conftest import DATA


def backtests(places):
    for name, (model, cases, options) in places.items():
        print(f"  {name}: misfit {ew.fit_cases(model, cases, **options).misfit:.3f}")
        found = ew.backtest(model, cases, **options)
        means = found[["mean_error", "mean_baseline_error", "share_inside"]].to_pandas()
        print(f"  {found.sizes['origin']} origins, 28 days ahead\n{means.round(2)}")


def main():
    rio = ew.models.DailySIR(campos.rio_de_janeiro())
    cases, folder = campos.simulated_outbreak(rio), DATA / "case-series"
    warnings.simplefilter("ignore", ew.InputWarning)
    if folder.is_dir():
        files = [folder / f"brazil-states-new-{kind}.csv" for kind in ("cases", "deaths")]
        cases = ew.read_cases(files[0], "RJ", deaths_from=files[1])
    report(
        "A fit to 200 days", seconds(lambda: ew.fit_cases(rio, cases, days=200), 3), "s", at_most=1
    )
    report("The fit of rates to Wuhan", seconds(bokharaie.fit_wuhan, 3), "s", at_most=1)
    germany = ew.Population.country("Germany")
    for model in (bokharaie.fit_wuhan().model_for(germany), ew.models.SEIR(germany)):
        problem = (model, bokharaie.holding(1.5), 0.15, (0.05, 0.95), 541)
        took = seconds(lambda problem=problem: ew.allocate_vaccines(*problem), 3)
        report(f"An allocation among {len(model.population.ages)} groups", took, "s", at_most=1)
    if folder.is_dir():
        york = ew.read_cases(folder / "nyc-by-day.csv", "CASE_COUNT", "DEATH_COUNT")
        city = ew.models.DailySIR(ew.Population.country("US").scaled(8.4e6))
        backtests(
            {
                "Rio de Janeiro": (rio, cases, {"days": 200}),
                "New York": (city, york, {"reported": 0.25}),
            }
        )
