"""Compile the kernels ahead of their first use: `python -m epiwidgets.models.warm_up`."""

from epiwidgets.core.population import Population
from epiwidgets.models import SIR, SVEAIR


def warm_up() -> None:
    SIR(Population([0], [1])).run(days=1)
    SVEAIR().run(days=1)


if __name__ == "__main__":
    warm_up()
