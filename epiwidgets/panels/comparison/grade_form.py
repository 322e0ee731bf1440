"""The strategy builder's list of lockdowns to match."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from epiwidgets.analysis.comparison import presets
from epiwidgets.analysis.comparison.wording import LOCKDOWN
from epiwidgets.core.errors import InputError
from epiwidgets.core.grades import AnyGrades, Grades, NamedGrades
from epiwidgets.core.measures import Distancing, Lockdown, Measure, Policy
from epiwidgets.core.measures.lockdown import MEASURED
from epiwidgets.panels.kit import controls as c
from epiwidgets.panels.kit.view import el
from epiwidgets.panels.shared import lever_controls

Apply = Callable[[AnyGrades], object]
_AT_LEAST_ONE = "The table needs at least one lockdown to match."


def grade_form(
    grades: AnyGrades, offered: tuple[str, ...], apply: Apply, order: list[float]
) -> Any:
    """`offered` are the model's settings. `apply` gets the grades as each edit leaves them.

    Grades sort their levels. `order` remembers them as they are shown, so that no row moves.
    """
    if isinstance(grades, NamedGrades):
        return _of_policies(grades, offered, apply)
    return _of_levels(grades, offered, apply, order)


def _of_policies(grades: NamedGrades, offered: tuple[str, ...], apply: Apply) -> Any:
    pairs = list(grades.policies.items())

    def splice(i: int, *new: tuple[str, Policy | Measure]) -> None:
        if not (after := [*pairs[:i], *new, *pairs[i + 1 :]]):
            raise InputError(_AT_LEAST_ONE)
        if len(dict(after)) < len(after):
            raise InputError(f"There is already a lockdown called “{new[0][0]}”.")
        apply(NamedGrades(dict(after)))

    def row(i: int) -> Any:
        name, policy = pairs[i]

        def rename(typed: str) -> None:
            splice(i, (typed, policy))

        def recut(cuts: Any) -> None:
            splice(i, (name, first.replace(cuts=cuts)))

        first, *others = policy
        yield el(
            "div.line.tight",
            c.text(f"grade_name.{i}", f"Name of lockdown {i + 1}", name, rename),
            c.icon(f"remove.{i}", "remove", f"Remove lockdown {i + 1}", lambda: splice(i)),
        )
        if isinstance(first, Lockdown) and first.depth == 1 and not others:
            yield lever_controls.setting_shares(f"grade_cuts.{i}", offered, first.cuts, recut)
        else:
            yield c.note("; ".join(measure.words for measure in policy))

    more: dict[str, Policy | Measure] = {
        **(presets.LOCKDOWNS.policies if set(MEASURED["Full"]) <= set(offered) else {}),
        **{f"{cut:.0%} fewer contacts": Distancing(cut) for cut in (0.8, 0.5, 0.2)},
    }
    additions: dict[str, c.Action] = {
        name: functools.partial(splice, len(pairs), (name, policy))
        for name, policy in more.items()
        if name not in grades.names
    }
    return c.fold(
        "Lockdowns to match",
        map(row, range(len(pairs))),
        c.line(c.menu("add", "Add…", additions)),
        c.note("To match a contact survey of your own, read it on the Data page."),
    )


def _of_levels(grades: Grades, offered: tuple[str, ...], apply: Apply, order: list[float]) -> Any:
    lever = grades.lever
    # A name that only repeats the level follows it.
    pairs = [
        (level, "" if name == lever.show(level) else name)
        for level, name in zip(grades.levels, grades.names, strict=True)
    ]
    if sorted(order) == sorted(grades.levels):
        pairs.sort(key=lambda pair: order.index(pair[0]))

    def splice(i: int, *new: tuple[float, str]) -> None:
        after = [*pairs[:i], *new, *pairs[i + 1 :]]
        if not after:
            raise InputError(_AT_LEAST_ONE)
        names = [name or lever.show(level) for level, name in after]
        apply(Grades(grades.strategy, [level for level, _ in after], names))
        order[:] = [level for level, _ in after]

    def add() -> None:
        """A level in the middle of the widest gap."""
        levels = np.unique([*grades.levels, *grades.strategy.range(lever)])
        widest = np.diff(levels).round(9).argmax()
        splice(len(pairs), (round(float(levels[widest : widest + 2].mean()), 3), ""))

    def row(i: int) -> Any:
        level, name = pairs[i]
        return el(
            "div.line.tight",
            c.text(
                f"grade_name.{i}",
                f"Name of lockdown {i + 1}",
                name,
                lambda typed: splice(i, (level, typed)),
                placeholder=lever.show(level),
            ),
            el("i", "cut contacts by" if is_lockdown else lever.label.lower()),
            lever_controls.setting(
                f"level.{i}", f"Lockdown {i + 1}", lever, level, lambda new: splice(i, (new, name))
            ),
            el("i", lever_controls.unit(lever)),
            c.icon(f"remove.{i}", "remove", f"Remove lockdown {i + 1}", lambda: splice(i)),
        )

    def cut_at(settings: Any) -> None:
        apply(grades.replace(strategy=grades.strategy.replace(settings=settings)))

    places = grades.strategy.settings
    is_lockdown = grades.strategy.replace(settings=None).label == LOCKDOWN
    return (
        el("h3", "Lockdowns to match" if is_lockdown else f"Grades: {grades.strategy.label}"),
        el("div.stack", map(row, range(len(pairs))), style="gap:4px"),
        bool(grades.strategy.distancing and (offered or places))
        and lever_controls.setting_checks("settings", offered, places, cut_at),
        c.line(c.button("add", "Add a lockdown" if is_lockdown else "Add a grade", add)),
    )
