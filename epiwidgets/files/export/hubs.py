"""A forecast as one hub asks for it, in its `tasks.json`."""

import datetime
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from epiwidgets.core import checks
from epiwidgets.core.dates import DateLike, check_date
from epiwidgets.core.errors import InputError, unknown
from epiwidgets.files.export.hubverse import is_quantile_forecast
from epiwidgets.files.export.text import csv_text
from epiwidgets.files.reading.source import Source, load
from epiwidgets.files.saving import as_path, write_atomically

_MODEL_ID = re.compile(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+")
_END = "target_end_date"
_WORDS = {"admissions": "hosp|admi", "deaths": "death", "cases": "case", "hospital": "occup|prev"}


def _allowed(entry: Mapping[str, Any]) -> list[Any]:
    return [*(entry.get("required") or ()), *(entry.get("optional") or ())]


class Task(NamedTuple):
    """One target of a hub. `ids` has each column's allowed values, and `refusal` why it is not
    ours.
    """

    round_column: str
    ids: dict[str, list[Any]]
    required: dict[str, list[Any]]
    levels: list[float]
    value: Mapping[str, Any]
    refusal: str


def _task(round_: Any, task: Any, target: Any) -> Task:
    keys = {name: [key] for name, key in (target.get("target_keys") or {}).items()}
    ids = {name: _allowed(entry) for name, entry in task["task_ids"].items()} | keys
    required = {name: entry.get("required") or [] for name, entry in task["task_ids"].items()}
    kinds, refusal = task["output_type"], ""
    quantile = kinds.get("quantile", {})
    others = [
        name for name, kind in kinds.items() if name != "quantile" and kind.get("is_required")
    ]
    if not quantile or others:
        refusal = f"it takes {' and '.join(others or kinds)} outputs, and ours are quantiles"
    elif not target.get("is_step_ahead") or target.get("time_unit") != "week":
        refusal = "it is not a number of weeks ahead"
    elif re.search(r"propor|percent|rate|per 1", str(target.get("target_units")), re.I):
        refusal = f"it is a {target['target_units']}, and ours are people"
    elif not round_.get("round_id_from_variable") or not ids.get("horizon"):
        refusal = "its rounds have no dates, or it has no horizons"
    levels = _allowed(quantile.get("output_type_id", {}))
    return Task(round_["round_id"], ids, required, levels, quantile.get("value", {}), refusal)


def read_tasks(source: Source) -> dict[str, list[Task]]:
    """A hub's tasks by target, one for each kind of round that has it."""
    name, data = load(source)
    found: dict[str, list[Task]] = {}
    try:
        for round_ in json.loads(data)["rounds"]:
            for task in round_["model_tasks"]:
                for target in task["target_metadata"]:
                    found.setdefault(target["target_id"], []).append(_task(round_, task, target))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{name} is not a hub's tasks.json, with rounds and model_tasks."
        ) from None
    return found


def _series(forecast: xr.Dataset, target: str, series: str | None) -> xr.DataArray:
    fitting = [name for name in map(str, forecast) if re.search(_WORDS[name], target, re.I)]
    if series is None and len(fitting) != 1 and list(forecast) != ["cases"]:
        raise InputError(
            f"Say which of {', '.join(map(str, forecast))} the target {target!r} is, with series=."
        )
    if (name := series or next(iter(fitting), "cases")) not in forecast:
        raise unknown("series", name, map(str, forecast))
    return forecast[name].expand_dims([d for d in ("week", "quantile") if d not in forecast.dims])


def _places(values: xr.DataArray, location: Any, task: Task) -> dict[Any, xr.DataArray]:
    """Each place's forecast, under the hub's code for it."""
    known, own = task.ids.get("location"), np.ravel(values.coords.get("place", [None])).tolist()
    if isinstance(location, Mapping):
        codes = [location.get(place, place) for place in own]
    elif location is not None and len(own) > 1:
        raise InputError("This forecast has several places. Give location={place: code}.")
    else:
        codes = own if location is None else [location]
    if codes == [None] and known and len(known) > 1:
        raise InputError(
            f"Say which place this is, with location=. The hub has {', '.join(known)}."
        )
    for code in codes if known and codes != [None] else ():
        if code not in (known or ()):
            raise unknown("location of this hub", code, known or ())
    if len(set(codes)) < len(codes) or (len(codes) > 1 and not known):
        raise InputError("Each place of the forecast needs a location of its own in the hub.")
    codes = [code or (known or [None])[0] for code in codes]
    return {c: values.isel(place=k, missing_dims="ignore") for k, c in enumerate(codes)}


def _round(tasks: list[Task], origin: datetime.date, given: DateLike | None) -> tuple[Task, str]:
    """The round that is asked for, or else the first after the last count."""
    rounds = {day: task for task in tasks for day in task.ids[task.round_column]}
    coming = [str(origin + datetime.timedelta(days)) for days in range(1, 8)]
    wanted = coming if given is None else [str(check_date("round_date", given))]
    if not (open_ := [day for day in wanted if day in rounds]):
        when = f"in the week after the last count, {origin}" if given is None else f"on {wanted[0]}"
        raise InputError(
            f"The hub has no round {when}. Its rounds run from {min(rounds)} to {max(rounds)}."
        )
    return rounds[open_[0]], open_[0]


def _horizons(task: Task, round_date: str, ends: list[datetime.date]) -> dict[int, int]:
    """By horizon, the position of the week among the forecast's.

    Horizon 0 is the last of the hub's weeks to end by the round's date.
    """
    first = datetime.date.fromisoformat(round_date)
    listed = task.ids.get(_END)
    weekday = datetime.date.fromisoformat(listed[0]) if listed else ends[0]
    if (ends[0] - weekday).days % 7:
        raise InputError(
            f"The hub's weeks end on a {weekday:%A}, and the forecast's on a {ends[0]:%A}. "
            f"Forecast from counts that end on a {weekday:%A}."
        )
    zero = first - datetime.timedelta((first - weekday).days % 7)
    every = {(end - zero).days // 7: k for k, end in enumerate(ends)}
    found = {
        h: k
        for h, k in every.items()
        if h in task.ids["horizon"] and (not listed or str(ends[k]) in listed)
    }
    if missing := {*task.required["horizon"]} - {*found} or (not found and task.ids["horizon"]):
        raise InputError(
            f"The forecast has no week that the hub takes for the horizons {sorted(missing)} of "
            f"the round of {round_date}."
        )
    return found


def submission(
    forecast: Any,
    tasks: Source,
    target: str,
    model: str,
    location: Any = None,
    series: str | None = None,
    round_date: DateLike | None = None,
) -> tuple[str, str]:
    """The name and the text of the file that `export_for_hub` writes."""
    if not is_quantile_forecast(forecast):
        raise InputError(
            "A hub takes what forecast_quantiles or a reconstruction's forecast gives."
        )
    if not _MODEL_ID.fullmatch(checks.text("model", model)):
        raise InputError(
            f"model must be like 'team-model', in letters, digits and _, not {model!r}."
        )
    if checks.text("target", target) not in (targets := read_tasks(tasks)):
        raise unknown("target of this hub", target, targets)
    if not (usable := [task for task in targets[target] if not task.refusal]):
        raise InputError(f"There can be no forecast for {target!r}: {targets[target][0].refusal}.")
    values = _series(forecast, target, series)
    task, day = _round(usable, check_date("origin", forecast["origin"].values[()]), round_date)
    ends = np.ravel(values["date"].values).astype("datetime64[D]").tolist()
    horizons, places = _horizons(task, day, ends), _places(values, location, task)
    ours = {round(float(level), 6): k for k, level in enumerate(values["quantile"].values)}
    if lacking := [level for level in task.levels if round(level, 6) not in ours]:
        raise InputError(f"The hub asks for the quantile {lacking[0]}, which the forecast lacks.")
    if absent := [code for code in task.required.get("location", ()) if code not in places]:
        raise InputError(
            f"The hub asks for every one of some places, and {absent[0]!r} is missing."
        )
    filled = (task.round_column, "horizon", "location", _END)
    for name in (name for name in task.ids if name not in filled and len(task.ids[name]) > 1):
        raise InputError(f"The hub also asks for {name!r}, which a forecast does not have.")

    rows: list[list[Any]] = [[*task.ids, "output_type", "output_type_id", "value"]]
    low, high = task.value.get("minimum", -np.inf), task.value.get("maximum", np.inf)
    for code, place in places.items():
        for horizon, week in horizons.items():
            own = dict(zip(filled, (day, horizon, code, str(ends[week])), strict=True))
            ids = [own.get(name, (allowed or ["NA"])[0]) for name, allowed in task.ids.items()]
            found = place.isel(week=week).values[[ours[round(level, 6)] for level in task.levels]]
            if not ((low <= found) & (found <= high)).all():
                raise InputError(
                    f"The forecast for {code} has no values, or some outside {low} to {high}."
                )
            numbers = found.round().astype(int) if task.value.get("type") == "integer" else found
            rows += [
                [*ids, "quantile", *pair]
                for pair in zip(task.levels, numbers.tolist(), strict=True)
            ]
    return f"{day}-{model}.csv", csv_text(rows)


def export_for_hub(
    forecast: xr.Dataset,
    folder: str | os.PathLike[str],
    tasks: Source,
    *,
    target: str,
    model: str,
    location: str | Mapping[str, str] | None = None,
    series: str | None = None,
    round_date: DateLike | None = None,
) -> Path:
    """Write a forecast with the columns, dates and file name that a hubverse hub asks for.

    Weeks beyond the hub's horizons are left out. Whatever else the hub would refuse is refused.

    Parameters
    ----------
    forecast : Dataset
        From `forecast_quantiles`, or a reconstruction's `forecast`.
    folder : str or path
        Where to write, such as the hub's ``model-output/team-model``. It is made if need be.
    tasks : path, bytes, file or upload
        The hub's `tasks.json`.
    target : str
        One of the hub's targets.
    model : str
        The model's name at the hub, as "team-model".
    location : str or mapping, optional
        The hub's code for the place, or for each of the forecast's places; by default their names.
    series : str, optional
        Which of the forecast's series the target is, where its name does not say.
    round_date : date or str, optional
        The round's reference or origin date; by default the first after the last count.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> options = {"target": "wk inc flu hosp", "model": "team-model", "location": "US"}
    >>> ew.export_for_hub(forecast, "out", "tasks.json", **options)  # doctest: +SKIP
    """
    name, text = submission(forecast, tasks, target, model, location, series, round_date)
    try:
        as_path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {str(folder)!r}: {error.strerror}.") from None
    write_atomically(path := as_path(folder) / name, text.encode())
    return path
