"""The table, the search and `certainty` by deaths, which lean on estimates."""

from scipy import stats

import epiwidgets as ew
from epiwidgets.papers.bitsouni import COHORTS, STRATEGIES
from tests.benchmarks.timing import report, seconds

ASKED = {"metric": "deaths", "window": (40, None)}
DOUBTS = {
    "parameters": {
        "symptomatic_days": stats.uniform(10, 8),
        "never_symptomatic_share": stats.beta(8, 8),
    },
    "factors": {"latent_days": stats.lognorm(0.2)},
}
JOBS = {
    "The table of 16 rows": lambda model: ew.compare(model, STRATEGIES, **ASKED),
    "A search of 1,024 assignments": lambda model: ew.search(model, COHORTS, **ASKED),
    "Certainty in 256 draws": lambda model: ew.certainty(model, STRATEGIES, **ASKED, **DOUBTS),
}


def main():
    model = ew.models.ContactSVEAIR(ew.Population.country("Germany"))
    for name, job in JOBS.items():
        report(name, seconds(lambda job=job: job(model.replace()), 3), "s")
