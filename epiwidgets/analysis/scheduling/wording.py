"""A schedule's result in words. Each function takes the result of one unswept problem."""

import numpy as np
import xarray as xr

from epiwidgets.analysis.caveats import Caveat
from epiwidgets.analysis.wording import day_words, fall, outcome, rough
from epiwidgets.core.words import capitalised, listed
from epiwidgets.models.metrics import METRICS

NOT_PROVEN = "This is the best schedule found from several starts; a better one may exist."


def counted(name: str, value: float) -> str:
    """'171,000 deaths'."""
    return outcome(METRICS[name].label, value)


def _limits(result: xr.Dataset) -> dict[str, float]:
    return {str(name): most for name, most in result["most"].to_series().dropna().items()}


def _outcomes(result: xr.Dataset, prefix: str = "") -> str:
    return listed([counted(name, float(result[prefix + name])) for name in _limits(result)])


def cost_words(result: xr.Dataset, cost: float) -> str:
    """A cost of the kind that the result has: '47.6 restricted days a person'."""
    if result.attrs["cost"] == "contacts":
        return f"{fall(cost)} of all contacts"
    if result.attrs["cost"] == "person_days":
        return f"{rough(cost / float(result['population'].sum()))} restricted days a person"
    label = result["cost"].attrs["long_name"]
    return f"{rough(cost)} {label[0].lower()}{label[1:]}"


def _bearers(result: xr.Dataset) -> str:
    days = result["price"].sel(unit="person_days").values
    each = days / np.maximum(result["population"].values, 1e-300)
    names = [f"ages {n}" if n[0].isdigit() else f"“{n}”" for n in result["cohort"].values]
    if len(each) == 1 or each.max() < 0.5:
        return ""
    most, least = each.argmax(), each.argmin()
    if each[most] - each[least] < 1:
        return ", at all ages alike"
    lightest = "almost none" if each[least] < 0.5 else f"{each[least]:.0f}"
    return (
        f". {capitalised(names[most])} bear the most: {each[most]:.0f} days each, "
        f"against {lightest} for {names[least]}"
    )


def _either_rebounds(result: xr.Dataset) -> bool:
    return bool(result["rebounds"] or result["uniform_rebounds"])


def _with_rebounds(result: xr.Dataset) -> str:
    """Both schedules' deaths, with those that they only put off."""
    ours, theirs = (
        float(result[f"{which}deaths"] + result[f"{which}deaths_after"])
        for which in ("", "uniform_")
    )
    if not (_either_rebounds(result) and result["uniform_feasible"] and max(ours, theirs) >= 1):
        return ""
    return (
        f" Counting two years of rebound after both, it leaves about {counted('deaths', ours)}, "
        f"against {rough(theirs)}."
    )


def sentence(result: xr.Dataset) -> str:
    """What targeting by age changes, who bears it, and what is only put off."""
    if "kept_share" not in result or not _limits(result):
        return _of_one_draw(result)
    share, count = float(result["kept_share"]), result.sizes["draw"]
    return (
        f"{_of_one_draw(result)} It keeps within the limit in {share:.0%} of {count:,} draws, and "
        f"typically leaves about {_outcomes(result)}."
    )


def _of_one_draw(result: xr.Dataset) -> str:
    aim = "stay within " + listed([counted(*each) for each in _limits(result).items()] or [""])
    cost, objective = cost_words(result, float(result["cost"])), result.attrs["objective"]
    if not result["feasible"]:
        return f"No schedule was found to {aim}. The nearest has {_outcomes(result)}, at {cost}."
    if objective != "cost":
        words = f"For {cost}, targeting by age leaves about "
        words += counted(objective, float(result[objective]))
        if result["uniform_feasible"]:
            words += f", against {rough(float(result[f'uniform_{objective}']))} if all are alike"
        return f"{words}{_bearers(result)}.{_with_rebounds(result)}"
    if not result["reduction"].any():
        return f"No cuts are needed to {aim}: without any there are about {_outcomes(result)}."
    if not result["uniform_feasible"]:
        return f"Only targeting by age was found to {aim}, at {cost}{_bearers(result)}."
    saving = float(result["saving"])
    gain = f"{fall(saving)} less than" if saving >= 0.005 else "about the same as"
    words = f"To {aim}, targeting by age costs {gain} treating everyone alike"
    words += " while the plan lasts" * _either_rebounds(result)
    return f"{words}. It takes {cost}{_bearers(result)}.{_with_rebounds(result)}"


def alike_rebound(result: xr.Dataset) -> str:
    """Says so if the schedule for all alike only puts the outbreak off."""
    if not result["uniform_rebounds"]:
        return ""
    later = counted("deaths", float(result["uniform_deaths_after"]))
    return f"With all treated alike it rebounds: about {later} follow in two years."


def warnings(result: xr.Dataset) -> list[Caveat]:
    """What must be said beside the schedule, gravest first."""
    found = []
    if not result["feasible"]:
        words = f"The limits were not kept: the nearest schedule has {_outcomes(result)}."
        found.append(Caveat(words, "limit_missed"))
    elif not result["uniform_feasible"]:
        words = f"Treating everyone alike came no nearer than {_outcomes(result, 'uniform_')}."
        found.append(Caveat(words, "uniform_limit_missed"))
    if result["rebounds"]:
        last = day_words(result.attrs.get("start"), result.attrs["days"])
        words = (
            f"The outbreak is ready to rebound when the plan ends on {last}. "
            f"R is then {float(result['r_after']):.2f}, and with no more cuts about "
            f"{counted('deaths', float(result['deaths_after']))} follow within two years, which "
            "the plan does not count."
        )
        found.append(Caveat(words, "rebounds"))
    if (later := float(result["peak_hospital_after"])) > 1.01 * _limits(result).get(
        "peak_hospital", np.inf
    ):
        words = (
            f"Once the plan ends there are up to {counted('peak_hospital', later)}, over the limit."
        )
        found.append(Caveat(words, "over_limit_after"))
    if result["feasible"] and not result["stress_kept"].all():
        ratios = (result["stressed"] / result["most"]).to_series().dropna()
        near = ratios.drop(ratios.index[-1][0], level="case")
        case, name = (near if near.max() > 1 else ratios).idxmax()
        value = counted(name, float(result["stressed"].sel(case=case, metric=name)))
        case = case if case.startswith("R0") else case.lower()
        words = f"The plan has little to spare: if {case}, it gives about {value}, over the limit."
        found.append(Caveat(words, "fragile"))
    days = result["price"].sel(unit="person_days")
    if (free := (result["cost_by_age"] == 0) & (days > 0)).any():
        who = listed([str(name) for name in result["cohort"].values[free.values]])
        words = f"Cuts for {who} are free in this unit of cost, so read the other prices too."
        found.append(Caveat(words, "unpriced"))
    if not result["converged"]:
        found.append(Caveat("The search stopped while still improving.", "not_converged"))
    return [*found, Caveat(NOT_PROVEN, "not_proven")]
