"""A posterior as plain data: what a study keeps of it for the other pages."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import xarray as xr

from epiwidgets.analysis.comparison.certainty import certainty
from epiwidgets.analysis.comparison.criteria import Criteria
from epiwidgets.analysis.wording import rough
from epiwidgets.core import checks
from epiwidgets.core.curves import Curve, ScaledCurve
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.core.grades import AnyGrades
from epiwidgets.core.strategy import Strategy
from epiwidgets.core.value import FrozenMap, Value
from epiwidgets.models import Model
from epiwidgets.models.protocol import check_population_model

_START = "initial."  # before a compartment's name, among the factors
_MOST_DRAWS = 1000


class Calibrated(Value):
    """A calibrated model with draws from its posterior, as numbers that a study file can hold.

    Parameters
    ----------
    model : Model
        The model at the most probable draw.
    factors : mapping of str to sequence of float
        What each draw multiplies a parameter of `model` by. "initial.I" is the share in I on day 0.
    data : str
        What it was calibrated to, in words.
    warnings : sequence of str
        The calibration's warnings.

    Examples
    --------
    >>> from epiwidgets.study.calibrated import Calibrated
    >>> model = ew.models.SIR(ew.Population([0], [1000], [[10]]), r0=2)
    >>> Calibrated(model, {"r0": [0.9, 1.1] * 4}).swept().r0().values[:2].round(1)
    array([1.8, 2.2])
    """

    model: Any
    factors: Mapping[str, tuple[float, ...]]
    data: str
    warnings: tuple[str, ...]

    def __init__(
        self,
        model: Model,
        factors: Mapping[str, Sequence[float]],
        data: str = "the data",
        warnings: Sequence[str] = (),
    ) -> None:
        known = _numbers(check_population_model(model, "A calibration"))
        checks.instance("factors", factors, Mapping, '{"r0": [0.9, 1.1]}')
        for name in factors.keys() - known.keys():
            raise unknown(f"{model.name} parameter", name, known)
        drawn = {name: checks.array(name, values) for name, values in factors.items()}
        shapes = {values.shape for values in drawn.values()}
        if len(shapes) > 1 or any(len(s) != 1 or not 8 <= s[0] <= _MOST_DRAWS for s in shapes):
            raise InputError(f"factors must be lists of one length, from 8 to {_MOST_DRAWS:,}.")
        self._keep(
            model=model,
            factors=FrozenMap({name: tuple(values.tolist()) for name, values in drawn.items()}),
            data=str(data),
            warnings=tuple(map(str, warnings)),
        )

    @classmethod
    def of(cls, posterior: Any, data: str = "the data") -> Self:
        """What is kept of a posterior.

        Parameters
        ----------
        posterior : Posterior
            From `ew.calibrate`.
        data : str
            What it was calibrated to, in words.

        Returns
        -------
        Calibrated
            Its `best_model`, with the draws of its `model`.

        Examples
        --------
        >>> from epiwidgets.study.calibrated import Calibrated
        >>> school = ew.papers.boarding_school
        >>> posterior = school.CALIBRATION.run(school.model(), school.observed())
        >>> "r0" in Calibrated.of(posterior).factors
        True
        """
        best = _numbers(posterior.best_model)
        factors = {
            name: (_size(value) / _size(best[name])).round(8)
            for name, value in _numbers(posterior.model).items()
            if isinstance(value, ScaledCurve) or "draw" in getattr(value, "dims", ())
        }
        return cls(posterior.best_model, factors, data, posterior.warnings)

    def swept(self) -> Model:
        """The model with every draw.

        Returns
        -------
        Model
            Its results have the dimension `draw`.

        Examples
        --------
        >>> from epiwidgets.study.calibrated import Calibrated
        >>> model = ew.models.SIR(ew.Population([0], [1000], [[10]]), r0=2)
        >>> Calibrated(model, {"r0": [0.9, 1.1] * 4}).swept().r0().dims
        ('draw',)
        """
        best, changes = _numbers(self.model), dict[str, Any]()
        for name, values in self.factors.items():
            now, factor = best[name], xr.DataArray(np.array(values), dims="draw")
            if not name.startswith(_START):
                changes[name] = ScaledCurve(now, factor) if isinstance(now, Curve) else now * factor
                continue
            if isinstance(now, Curve):
                ages = self.model.population.ages
                now = xr.DataArray(now(ages), {"age": ages})
            start = changes.setdefault("initial", dict(self.model.initial))
            start[name.removeprefix(_START)] = factor * now
        return self.model.replace(**changes)


def table_over_draws(
    calibrated: Calibrated, rows: Iterable[Strategy], grades: AnyGrades, criteria: Criteria
) -> xr.Dataset:
    """The probability of each cell of a table, over the posterior's draws."""
    if not calibrated.factors:
        raise InputError("None of the model's own parameters was calibrated, so it has no draws.")
    return certainty(calibrated.swept(), rows, grades, **criteria.outlook_on(calibrated.model))


def _numbers(model: Any) -> dict[str, Any]:
    """What a draw may change in a model, by name."""
    found = {name: getattr(model, name) for name in model.parameters}
    found |= {"r0": getattr(model, "chosen_r0", None)}
    if not isinstance(transmission := getattr(model, "transmission", None), Mapping):
        found["transmission"] = transmission
    found |= {_START + n: share for n, share in (getattr(model, "initial", None) or {}).items()}
    return {name: value for name, value in found.items() if value is not None}


def _size(value: Any) -> np.ndarray:
    """A value's largest number at any age, in each draw if it has draws."""
    if isinstance(value, ScaledCurve):
        return value.curve.values.max() * np.asarray(value.factor)
    if isinstance(value, xr.DataArray):
        return value.max([dim for dim in value.dims if dim != "draw"]).values
    return np.max(getattr(value, "values", value))


def is_calibrated(calibrated: Calibrated | None, model: Any) -> bool:
    """Whether a page's model is the calibrated one."""
    return calibrated is not None and calibrated.model == model


def in_use(calibrated: Calibrated, where: str = "page") -> str:
    """What a page says when it runs on the calibrated model."""
    words = f"This {where} uses the model calibrated to {calibrated.data}, at its likeliest values"
    if "r0" in calibrated.factors:
        r0 = float(calibrated.model.chosen_r0)
        low, high = r0 * np.quantile(calibrated.factors["r0"], [0.05, 0.95])
        words += f": R0 {rough(r0)} (90% of draws lie from {rough(low)} to {rough(high)})"
    return f"{words}."


def chance_words(sure: xr.Dataset, cell: tuple[int, int] | None) -> str:
    """A table's probabilities over the posterior, led by one (row, grade)."""
    chance = sure["probability"].values
    doubtful = int(((chance > 0.05) & (chance < 0.95)).sum())
    words = f"Over {sure.sizes['draw']} draws, "
    if cell:
        row, grade = sure["strategy"].values[cell[0]], sure["grade"].values[cell[1]]
        words += f"“{row}” matches the “{grade}” lockdown with probability {chance[cell]:.0%}, and "
    verb = "is" if doubtful < 2 else "are"
    return f"{words}{doubtful or 'none'} of {chance.size} cells {verb} in doubt (5% to 95%)."
