"""The help of parameters that many functions share, written once."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T")

HEADING = "Parameters\n----------\n"
ENTRY = re.compile(r"^\*{0,2}(\w+)(?:, \w+)*(?: :.*)?$(?:\n+ .*)*", re.MULTILINE)
_SECTION = re.compile(r"^\w[\w ]*\n-{3,}$", re.MULTILINE)
_SHARED = """
**widget
    The traits of any ipywidgets Box, such as `layout`.
against : Grades, or a mapping from names to policies
    The columns, such as `presets.LOCKDOWNS`; by default cuts of 80%, 50% and 20%.
ages : Cohorts or sequence of float, optional
    The bands to report on, by their first ages in years.
at : float, optional
    The day whose measures count; by default all, at full strength.
background : Policy or measure, optional
    Measures already in force, under both the grades and the strategies. By R0 they must be at
    full strength for the whole window.
constant : sequence of str, optional
    Settings with one transmission throughout; by default home.
cost : str, Curve or callable
    "contacts" (a share), "person_days", "working_days", "school_days", "workplace_days",
    "social_days", "shielding_days", or the people "tested", given "doses" or under any measure
    ("people"); or weights by age on person-days restricted.
date : str, optional
    The column of dates or weeks; by default it is found.
dayfirst : bool, optional
    Whether 01/02/2020 is 1 February; needed only if the dates leave it open.
days : int
    The length of a run, in days.
decimal : {".", ","}, optional
    The decimal mark; by default it is worked out.
encoding : str, optional
    The encoding of a text file, such as "cp1252"; by default it is worked out.
end : date or str, optional
    The date of the last day, in place of `days`.
fixed : mapping, optional
    Settings with a given chance that a contact infects; by default school, at 0.
grades : Grades or mapping, optional
    The lockdowns to match; by default those that cut contacts by 80%, 50% and 20%.
initial : mapping, optional
    The share of each age group in some compartments on day 0; by default the model's.
lead_in : int
    The days simulated before the first case.
metric : str or callable
    "r0", one of the model's `metrics`, or a function from a run to a number. Lower is better.
model : Model
    The model, such as ``ew.models.SEIR(population)``.
policy : Policy or measure, optional
    The measures in force.
reported : float or Curve, optional
    The share of infections that become cases; by default the model's.
resolution : int, optional
    The number of settings tried for each lever.
resting : bool
    Whether to put off computing after a change, as while the panel is out of sight.
seed : int
    The seed of the random numbers.
seeds : float
    The people infected in each band when the lead-in starts.
sheet : str, optional
    The sheet of a workbook, or the table of an archive, to read.
source : path, bytes, file, upload, DataFrame or Series
    CSV, TSV, xlsx, xls or ods, also zipped or gzipped.
strategies : Strategy or iterable of Strategy
    The rows of the table.
tolerance : float, optional
    The solver's relative error in each step.
where : mapping, optional
    Keeps only the rows with these values, as ``{column: value}``.
window : (float, float or None)
    The days on which measures start and end. None is the end of the run.
"""


def split(doc: str) -> tuple[str, str, str]:
    """What comes before a docstring's Parameters, their entries, and what comes after."""
    doc = inspect.cleandoc(doc)
    before, heading, rest = doc.partition(HEADING)
    rest = rest if heading else doc
    end = found.start() if (found := _SECTION.search(rest)) else len(rest)
    return (before, rest[:end], rest[end:]) if heading else (rest[:end], "", rest[end:])


def entries(section: str) -> dict[str, str]:
    """Each entry by its first name."""
    return {entry[1]: entry[0] for entry in ENTRY.finditer(section)}


def _names(entry: str) -> set[str]:
    return set(re.split(r"\W+", entry.split(" :")[0]))


def with_help(topic: str) -> Callable[[T], T]:
    """`with_shared_help`, where a topic has entries of its own that come first."""
    return functools.partial(with_shared_help, usual=_USUAL | entries(topic))


_USUAL = entries(_SHARED)


def with_shared_help(described: T, usual: Mapping[str, str] = _USUAL) -> T:
    """Give a function or class the usual entry for each parameter that its docstring leaves out."""
    thing: Any = described
    before, own, after = split(thing.__doc__ or "")
    written = entries(own)
    named = {name for entry in written.values() for name in _names(entry)}
    by_init = inspect.isclass(thing) and "__signature__" not in vars(thing)
    parameters = inspect.signature(thing.__init__ if by_init else thing).parameters
    found = dict(written)
    for name in (name for name in parameters if name in usual):
        if name not in named:
            found[name] = usual[name]
            named |= _names(usual[name])
    listed = "\n".join(
        found[name] for name in dict.fromkeys([*parameters, *found]) if name in found
    )
    thing.__doc__ = "\n\n".join(p.strip() for p in (before, HEADING + listed, after) if p) + "\n"
    return described
