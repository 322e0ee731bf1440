"""Everything that users can set in the app, apart from the pages that show it."""

import traitlets

from epiwidgets.core.measures import Distancing, Policy
from epiwidgets.panels import traits
from epiwidgets.panels.kit.panel import Held


class State(traitlets.HasTraits):
    cohorts = traits.cohorts()
    population = traits.population()
    model = traits.model()
    strategies = traits.strategies()
    grades = traits.grades()
    criteria = traits.criteria()
    timeline_model = Held()
    policy = Held(Policy(Distancing(0.55, start=45, end=150)))
    timeline_days = traits.days()
    scenarios = traits.scenarios()
    against = Held("No measures")
    page = Held("Compare")
