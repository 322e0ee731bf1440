"""Fits and forecasts in words."""

import xarray as xr

from epiwidgets.analysis.wording import rough
from epiwidgets.core.dates import date_words


def fit_summary(result: xr.Dataset) -> str:
    """A fit in one sentence."""
    last = result.indexes["date"][-1]
    ratio = float(result["infections"].sum() / result["fitted_cases"].sum())
    return (
        f"On {date_words(last)}, each case infected {float(result['r_t'][-1]):.2f} others. "
        f"The fit misses the data by {result.attrs['misfit']:.1%}, and implies "
        f"{ratio:.{int(ratio < 10)}f} infections per reported case."
    )


def forecast_score(scored: xr.Dataset, simulated: bool = False) -> str:
    """How a forecast of one series did, beside the last value. Nothing wins on `simulated` data."""
    error, baseline = float(scored["error"].mean()), float(scored["baseline_error"].mean())
    winner = "the forecast" if error < baseline else "the last value"
    verdict = "but the data are simulated, so this is no test" if simulated else f"so {winner} won"
    period = scored["error"].attrs["units"].removeprefix("people per ")
    return (
        f"the middle case was off by {rough(error)} a {period} and the last value by "
        f"{rough(baseline)}, "
        f"{verdict}. The data stayed in the band {'on' if period == 'day' else 'in'} "
        f"{float(scored['inside'].mean()):.0%} of {period}s."
    )
