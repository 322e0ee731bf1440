"""Reconstructions against what happened. `checked` needs the reference data, and some minutes."""

import warnings

import epiwidgets as ew
from epiwidgets.files import datasets
from tests.analysis.reconstruction import outbreaks
from tests.analysis.reconstruction.test_truth import coverage
from tests.benchmarks.timing import report
from tests.conftest import DATA
from tests.support import england

NOVEMBER = ew.Lockdown(1, cuts={**ew.Lockdown(1).cuts, "school": 0}, start="2020-11-05")


def lockdown(name, past, deaths, policy, weeks, at_most=None):
    as_now, then = england.deaths_ratio(past, deaths, policy, weeks)
    report(f"  {name}: deaths over those counted, as things were", as_now, "×")
    report("    With the lockdown", then, "×", at_most=at_most)


def region(name):
    print(f"  {name}")
    past, deaths = england.whole(name), england.observed(name)["deaths"]
    worst = 100 * past.misfit["relative_error"].max().item()
    report("  The worst series' misfit", worst, "%", at_most=20 if name == "South West" else 15)
    report("  Correlation with swabs", england.swab_correlation(past, name), "")
    report("  Infected, over antibodies", england.antibody_ratio(past, name), "×", at_most=1.5)
    january = ew.Lockdown(1, start="2021-01-05")
    lockdown("January", england.until(name, "2021-01-03"), deaths, january, 8, 1.3)
    severe = {k: v for k, v in england.observed(name, "2021-01-03").items() if k != "cases"}
    known = {"policy": england.known(name), "start": england.START}
    without = england.deaths_ratio(
        ew.reconstruct(england.model(name), severe, **known), deaths, january, 8
    )
    report("    Fitted without the cases", without[1], "×")
    then = past.what_if(add=january, until="2021-02-28", ages=[0])["deaths"][1, ..., 0]
    later = (then.sel(date="2021-02-28") - then.sel(date="2021-01-03")).median().item()
    counted = deaths.sel(date=slice("2021-01-04", "2021-02-28")).sum().item()
    report("    From 3 January as all the later counts show it", later / counted, "×")
    lockdown("November", england.until(name, "2020-11-01"), deaths, NOVEMBER, 4)
    first = past.what_if(earlier=7, around="2020-03-23", until="2020-07-01", ages=[0])
    was, earlier = first["deaths"].isel(date=-1, age=0).median("draw").values
    report("  Deaths spared by locking down a week earlier", 100 * (1 - earlier / was), "%")
    record = past.backtest(origins=66)
    for target in ("admissions", "deaths"):
        scores = record.sel(target=target)
        ratio = scores["overall_wis_over_quantiles"].item()
        report(f"  {target}: WIS over forecast_quantiles'", ratio, "×", at_most=1)
        report("    In the 90% interval", 100 * scores["coverage_90"].mean().item(), "%")


def germany():
    print("  Germany")
    model = ew.models.Respiratory(ew.Population.country("Germany"))
    counts = datasets.germany("2021-02-28", cache=DATA / "downloads")
    for series in ew.reconstruct(model, counts).misfit["relative_error"]:
        report(f"  Misfit of {series['series'].item()}", 100 * series.item(), "%", at_most=15)
    before = {name: given.sel(date=slice("2020-12-13")) for name, given in counts.items()}
    policy = ew.Lockdown(1, start="2020-12-16")
    lockdown("December", ew.reconstruct(model, before), counts["deaths"], policy, 8)


def main():
    for make in (outbreaks.declared, outbreaks.renewal):
        for what, share in zip(("R", "immunity"), coverage(make, 60), strict=True):
            report(f"Simulated, {make.__name__}: 90% intervals that hold {what}", 100 * share, "%")
    if not england.FOLDER.is_dir():
        return print("  The real counts are not here.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ew.InputWarning)
        germany()
        for name in england.REGIONS:
            region(name)
