"""What only some models can do, which an analysis asks with `isinstance`."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeVar, runtime_checkable

import numpy as np
import xarray as xr

from epiwidgets.core.calendar import Calendar
from epiwidgets.core.checks import Number
from epiwidgets.core.measures import PolicyLike, Rollout
from epiwidgets.core.population import Population
from epiwidgets.models.protocol import Initial, Model
from epiwidgets.models.state import Earlier as Earlier
from epiwidgets.models.state import State as State

M = TypeVar("M", bound=Model)


@runtime_checkable
class HasPopulation(Protocol):
    """Its people have real ages."""

    population: Population

    def replace(self, **changes: Any) -> Any: ...


@runtime_checkable
class HasStart(Protocol):
    """It holds its own starting state, and can be given other first cases."""

    initial: Initial

    def reseeded(self, shares: np.ndarray) -> dict[str, np.ndarray]: ...

    def replace(self, **changes: Any) -> Any: ...


@runtime_checkable
class ScalesToR0(Protocol):
    """It takes `r0` and `transmission`."""

    @property
    def chosen_r0(self) -> Number | None: ...


@runtime_checkable
class HasPathogen(Protocol):
    """It is of a named disease."""

    pathogen: Any


@runtime_checkable
class Resumable(Protocol):
    """It can be put in a dated state."""

    @property
    def state(self) -> State | None: ...


@runtime_checkable
class HasMoreOutputs(Protocol):
    """It has outputs that a run gives only on request, and some that can start another run."""

    @property
    def carried(self) -> tuple[str, ...]: ...

    @property
    def more_outputs(self) -> tuple[str, ...]: ...


@runtime_checkable
class Summarised(Protocol):
    """It runs through time, and says whether an outbreak had ended."""

    def summary(self, policy: PolicyLike, days: int, initial: Initial) -> xr.Dataset: ...


@runtime_checkable
class Estimable(Protocol):
    """It can run large sweeps faster, and less exactly."""

    def estimate(
        self, name: str, policy: PolicyLike, days: int, initial: Initial, tolerance: float
    ) -> xr.DataArray | None: ...


class Gradients(Protocol):
    """Outcomes as functions of cuts by (block, cohort). `rows` gives each value's outcome."""

    rows: np.ndarray

    def tune(self, probes: Sequence[np.ndarray]) -> None: ...

    def values(self, cuts: np.ndarray) -> np.ndarray: ...

    def slopes(self, adjoint: np.ndarray) -> np.ndarray: ...

    def by_outcome(self, values: np.ndarray) -> np.ndarray: ...

    def exact(self, cuts: np.ndarray, transmission: float = 1) -> dict[str, float]: ...


@runtime_checkable
class Differentiable(Protocol):
    """It gives the slopes of outcomes in a schedule of cuts."""

    @property
    def daily(self) -> bool: ...

    def schedule_gradients(
        self,
        ages: np.ndarray,
        days: np.ndarray,
        outcomes: Sequence[str],
        settings: Sequence[str] | None,
        background: PolicyLike,
        initial: Initial,
    ) -> Gradients: ...


def state_of(model: object) -> State | None:
    return model.state if isinstance(model, Resumable) else None


def calendar_of(model: object) -> Calendar:
    return Calendar() if (state := state_of(model)) is None else state.calendar


def is_under_way(model: object) -> bool:
    """Whether its day 0 is in the middle of an outbreak that it has been through."""
    return (state := state_of(model)) is not None and state.day > 0


def is_fitted(model: object) -> bool:
    """Whether it is on the last day of some reconstruction, whose behaviour goes on."""
    return (state := state_of(model)) is not None and any(each.goes_on for each in state.past)


def more_outputs(model: object) -> tuple[str, ...]:
    return model.more_outputs if isinstance(model, HasMoreOutputs) else ()


def in_state(model: M, initial: Initial) -> tuple[M, Mapping[str, Any] | None]:
    """A model and a start, with a State moved into the model, where its date is known."""
    if not isinstance(initial, State):
        return model, initial
    return model if initial is state_of(model) else model.replace(initial=initial), None


def earlier_rollouts(model: object) -> list[Rollout]:
    """The rollouts that led to its state, each ending by today."""
    carried_on = () if (state := state_of(model)) is None else state.carried_on
    return [m.stopped(0) for m in carried_on if isinstance(m, Rollout)]


@runtime_checkable
class Declared(Resumable, HasMoreOutputs, HasStart, HasPopulation, Protocol):
    """It is made of declared compartments, with deaths and hospital load of its own or a
    Severity's.
    """

    severity: Any

    @property
    def declaration(self) -> Any: ...

    @property
    def severity_rates(self) -> tuple[str, ...]: ...
