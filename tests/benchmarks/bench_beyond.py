"""The comparison on real contacts: outcomes, search, countries and draws."""

import time

from scipy import stats

import epiwidgets as ew
from epiwidgets.papers.bitsouni import COHORTS, STRATEGIES
from tests.benchmarks.timing import report, seconds


def main():
    model = ew.models.ContactSVEAIR(ew.Population.country("Germany"))
    took = seconds(lambda: ew.compare(model.replace(), STRATEGIES), 11)
    report("16 rows by R0 on ContactSVEAIR", took * 1e3, "ms", at_most=100)
    took = seconds(lambda: ew.compare(model.replace(), STRATEGIES, metric="deaths"), 3)
    report("The same by deaths", took, "s", at_most=2)
    took = seconds(lambda: ew.search(model.replace(), COHORTS, cost="contacts"))
    report("1,024 assignments by R0, priced by contacts", took, "s", at_most=1)
    start = time.perf_counter()
    ew.compare_countries(model, STRATEGIES)
    report(
        "R0 coverage in 187 countries, loading them", time.perf_counter() - start, "s", at_most=10
    )
    doubts = {"symptomatic_days": stats.uniform(10, 8), "never_symptomatic_share": stats.beta(8, 8)}
    factors = {"latent_days": stats.lognorm(0.2)}
    took = seconds(
        lambda: ew.certainty(
            ew.models.SVEAIR(), STRATEGIES, parameters=doubts, factors=factors, draws=1000
        ),
        3,
    )
    report("1,000 draws of the paper's table, with bands", took, "s", at_most=2)
