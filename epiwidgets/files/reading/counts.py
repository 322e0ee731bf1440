"""Counts by date, put right: running totals, missing dates and negative corrections."""

import re

import numpy as np
import pandas as pd

from epiwidgets.core.errors import InputError
from epiwidgets.files.reading.source import Findings
from epiwidgets.files.reading.table import fold

_SAYS_NEW = re.compile(
    r"\bnew(?! (york|zealand|jersey|mexico|hampshire|south|brunswick|caledonia)|foundland|castle)|"
    r"\b(daily|weekly)|novos|nuev[oa]s|neue?\b|nuov[ie]|nouveaux|nieuwe"
)
_SAYS_CUMULATIVE = re.compile(
    r"\bcum(?!b)|cumul|kumul|\b(kum|acum|accum|cuml|cml|csum)\b|\bacumul|skumul|накоп|累计|累計|累積|누적"
)
_SAYS_ROLLING = re.compile(
    r"(?<!\d)(7|14|28|seven|sieben|siete|sept|sette) ?(d|t|j|days?|tagen?|dias|jours|giorni|"
    r"dagen)\b|"
    r"rolling|moving|glissant|gleitend|\bsg\b|(last|past) week"
)
_SAYS_MEAN = re.compile(r"\b(avg|average|mean|smoothed|ma|mittel\w*|moyenne|media|promedio)\b")
RATE = re.compile(r"%|(?<![a-z])(rates?|percent\w*|per[ _]?(1\d+|million)|in[cz]iden\w+)", re.I)
_RATE_INSIDE = (
    r"rate|ratio|taux|tasa|tasso|taxa|quote|anteil|share|propor|positivity|inciden|inziden|per ?\d"
)
MISSING = {"zero": "count as 0", "interpolate": "are interpolated"}
NEGATIVE = {
    "earlier": "are taken off the latest {period}s before them",
    "zero": "count as 0",
    "keep": "are kept",
}


def in_words(dates: pd.Index, period: str) -> str:
    listed = ", ".join(dates[:3].strftime("%Y-%m-%d")) + (", …" if len(dates) > 3 else "")
    return f"{len(dates)} {period}{'s' * (len(dates) > 1)} ({listed})"


def _often_falls(values: np.ndarray) -> bool:
    return len(values) >= 10 and bool((np.diff(values) < -1).mean() >= 0.2)


def _is_rolling_sum(values: np.ndarray, days: int) -> bool:
    """Whether daily values are sums over the last so many days.

    A day's noise leaves such a sum `days` after it enters, so its wiggles are undone then. They are
    also smaller than Poisson noise, whose third differences have 20 times its variance.
    """
    wiggles = np.diff(values, 3)
    if len(wiggles) < 3 * days or (wiggles**2).mean() < 5:  # or else they are mere rounding
        return False
    wiggles = wiggles / np.sqrt(np.convolve(values, np.ones(4) / 4, "valid").clip(1))
    undone = -wiggles[days:] @ wiggles[:-days] / (wiggles @ wiggles)
    is_smooth = (wiggles**2).mean() < 4.5
    return bool(undone > (0.2 if is_smooth else max(0.3, 5 / np.sqrt(len(wiggles)))))


def check_are_people(
    whole: pd.Series, heading: str, picked: str, period: str, findings: Findings
) -> None:
    """Refuse sums over the last few days, and warn of rates. `picked` are the labels of `where`."""
    words, values = f"{heading} {picked}".strip(), whole.to_numpy()
    is_rate, is_mean = RATE.search(words), _SAYS_MEAN.search(fold(words))
    if period == "day" and not (is_mean or is_rate):
        said = _SAYS_ROLLING.search(fold(re.sub("(?<=[a-z])(?=[A-Z0-9])", " ", words)))
        if said:
            raise InputError(
                f"{words!r} is a sum over the last several days, so adding up its days would count "
                "everybody many times. Choose a column of daily counts."
            )
        if days := next(
            (n for n in (7, 14) if not (values % 1).any() and _is_rolling_sum(values, n)), 0
        ):
            findings.warnings.append(
                f"{heading!r} moves like a sum or a mean over the last {days} days. If it is a "
                f"sum, everybody is counted {days} times: choose a column of daily counts."
            )
    is_fraction = (values % 1 > 0).mean() > 0.5 and not is_mean
    is_said = is_rate and not is_rate[0].lower().startswith("in")  # incidence may be in people
    if is_said or (is_fraction and (picked or re.search(_RATE_INSIDE, fold(words)))):
        findings.warnings.append(f"{words!r} seems to be a rate, but it is read as people.")


def is_cumulative(
    values: np.ndarray, heading: str, beside: np.ndarray | None, findings: Findings
) -> bool:
    """Decided from the counts and their heading together, or else asked.

    `beside` are the new cases, when these are deaths: new deaths would fall as they do.
    """
    steps, words = np.diff(values), fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", heading))
    says = bool(_SAYS_CUMULATIVE.search(words))
    if len(values) < 4 or (says and (steps >= 0).all()):
        return says
    rises = (
        values[-1] > values[0]
        and (steps < 0).mean() <= 0.05
        and -steps[steps < 0].sum() <= 0.2 * values.max()
    )
    advice = "Say which it is, with cumulative=True or cumulative=False."
    if says and not rises:
        raise InputError(f"{heading!r} is headed as a running total, but it falls. {advice}")
    if not rises or (_SAYS_NEW.search(words) and not says):
        return False
    if says or re.search(r"\btot(aa?l|\b)|gesamt|\b(ges|acc|ac|ytd|всего)\b", words):
        return True
    if (len(values) >= 28 and _often_falls(steps)) or (
        beside is not None and _often_falls(beside) and (steps > 0).sum() >= 5
    ):
        findings.warnings.append(
            f"{heading!r} hardly ever falls, so it is taken as a running total (see cumulative=)."
        )
        return True
    raise InputError(f"{heading!r} hardly ever falls, so it may be a running total. {advice}")


def new_counts(
    frame: pd.DataFrame,
    heading: str,
    findings: Findings,
    *,
    period: str,
    cumulative: bool,
    missing: str,
    negative: str,
) -> pd.DataFrame:
    """The counts of every day or week from the first to the last. Columns are age groups."""
    given, frame = frame.index, frame.loc[frame.first_valid_index() : frame.last_valid_index()]
    if len(ends := given.difference(frame.index)):
        findings.warnings.append(
            f"{heading!r} is empty at its ends, so it lacks {in_words(ends, period)}."
        )
    frame = frame.asfreq("7D" if period == "week" else "D")
    is_told = missing in MISSING or cumulative  # "gap" keeps a gap, and "none" means that none came
    if is_told and len(gaps := frame.index[frame.isna().all(axis=1)]):
        treatment = (
            "share the next rise evenly" if cumulative else f"{MISSING[missing]} (see missing=)"
        )
        findings.warnings.append(
            f"{heading!r} is missing on {in_words(gaps, period)}. These {treatment}."
        )
    frame = frame.interpolate() if cumulative or missing == "interpolate" else frame
    gap = frame.isna() & (missing == "gap")
    frame = frame.fillna(0)
    if cumulative:
        findings.notes.append(
            f"{heading!r} is a running total, and is turned into "
            f"{'weekly' if period == 'week' else 'daily'} counts."
        )
        frame = frame.diff().fillna(frame)
        whole = frame.sum(axis=1)
        if len(whole) > 7 and whole.iloc[0] > max(10 * whole.iloc[1:8].max(), 100):
            findings.warnings.append(
                f"The first total of {heading!r} covers earlier {period}s too, so its {period} is "
                "left out."
            )
            frame = frame.iloc[1:]
    if len(falls := frame.index[(frame < 0).any(axis=1)]):
        findings.warnings.append(
            f"{heading!r} has negative corrections on {in_words(falls, period)}. These "
            f"{NEGATIVE[negative].format(period=period)} (see negative=)."
        )
        if negative == "earlier":
            totals = frame.cumsum()[::-1].cummin()[::-1].clip(lower=0)
            frame = totals.diff().fillna(totals)
        elif negative == "zero":
            frame = frame.clip(lower=0)
    return frame.mask(gap.loc[frame.index])
