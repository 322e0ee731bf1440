"""Files that hold several series: counts for a reconstruction, doses, or variants' typed cases."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from epiwidgets.core.errors import InputError, unknown
from epiwidgets.files.reading import case_table, parts
from epiwidgets.files.reading.case_series import read_series
from epiwidgets.files.reading.source import Findings, Source, read_grids
from epiwidgets.files.reading.table import Table, fold

_NEW = r"((new|daily|weekly|reported|confirmed) )*"
SERIES = {
    "cases": rf"{_NEW}(cases?|positives?|casos( novos)?|cas|casi|falle( neu)?|nuovi positivi)"
    r"( count)?",
    "admissions": (
        rf"{_NEW}((hospital )?admissions?|admitted|hospitali[sz]ations?|aufnahmen|ingresos)"
        r"( count)?"
    ),
    "hospital": r"((people|patients|currently) )?(in hospital|hospitali[sz]ed)|"
    r"hosp(ital)?( (patients|cases|occupancy|load))?|occupancy|inpatients",
    "deaths": case_table.DEATHS.pattern,
}
_NEARLY = {
    ("cases",): r"\bcases?\b|positiv|confirm|infect",
    ("admissions", "hospital"): r"hosp|admi[st]",
    ("deaths",): r"death|dead|died|fatalit|deceas",
}
"""Headings that may be of these series, though they do not say so for sure."""
_ORDINALS = (
    r"first|1st|1|erst\w*|prim\w+|premiere",
    r"second|2nd|2|zweit\w*|se[cg]\w+da|deuxieme",
    r"third|3rd|3|booster|dritt\w*|ter\w+a|troisieme",
    r"fourth|4th|4|viert\w*",
)
_DOSE = r"(doses?|dosis|impfung\w*|impfserie|vacc\w*)"
_DOSES = [
    rf"{_NEW}(({n}) ?{_DOSE}|{_DOSE} ?({n})|booster{'s?' if k == 2 else '(?!)'})"
    for k, n in enumerate(_ORDINALS)
]
_COUNT = r"count|n|number|people|value|anzahl"
_VARIANT = r"(variante?|lineage|clade|strain|subtype)s?( name)?|(pango|who) \w+"
_NO_VARIANT = (
    r"(all|total|sum|gesamt)\b.*|.* total|sequenced|typed|week( number)?|(column|unnamed) \d+"
)
_MOST_VARIANTS = 50


def _open(source: Source, findings: Findings, options: Mapping[str, Any]) -> Table:
    grids = read_grids(source, findings, options.get("encoding"), options.get("sheet"))
    table = case_table.open_cases(grids, options.get("date"), findings, options.get("decimal"))
    table.keep(options.get("where"))
    return table


def _names(table: Table) -> list[str]:
    """The headings of its columns of numbers, and the labels that say what rows count."""
    numbers = table.numeric_columns()
    splits = (parts.split_by(table, i) for i in parts.label_columns(table, numbers))
    labels = [x for s in splits if s.kind in ("measure", "other") for x in s.labels[:200]]
    return [table.names[i] for i in numbers] + labels


def _only(what: str, pattern: str, names: Sequence[str], argument: str) -> str | None:
    fitting = [name for name in names if re.fullmatch(pattern, fold(name))]
    lowest = {name: fold(name.rsplit(" / ", 1)[-1]) for name in names}  # of two header rows
    fitting = fitting or [name for name in lowest if re.fullmatch(pattern, lowest[name])]
    if len(fitting) > 1:
        raise InputError(
            f"{fitting[0]!r} and {fitting[1]!r} may both be the {what}. Say which, with "
            f"{argument}=."
        )
    return next(iter(fitting), None)


def _one(table: Table, name: str, options: Mapping[str, Any], **more: Any) -> xr.DataArray:
    """One series, by age if the file has that. Those of unknown age are left out."""
    findings = table.findings
    by_age = options.get("by_age")
    if by_age is None:
        by_age = case_table.age_column(table) is not None or case_table.has_ages_across(table, name)
    known = {key: options.get(key) for key in ("dayfirst", "weeks", "cumulative")}
    frame, period = read_series(table, name, by_age=by_age, **known, **more)
    attrs = {"long_name": name, "units": f"people per {period}", "period": period}
    coords = {"date": frame.index.to_numpy("datetime64[ns]")}
    if len(frame.columns) == 1 and (not by_age or parts.is_total(frame.columns[0], "age")):
        return xr.DataArray(frame.to_numpy()[:, 0], coords, attrs=attrs)
    if "unknown" in frame and (lost := frame.pop("unknown").sum()):
        findings.warnings.append(
            f"{name!r} has {lost:,.0f} people of unknown age, who are left out."
        )
    return xr.DataArray(frame.to_numpy(), coords | {"age": [*map(str, frame)]}, attrs=attrs)


def _passed_over(names: Sequence[str], found: Mapping[str, str]) -> list[str]:
    """A warning for each series that was not found, but that some heading may be of."""
    unused, warnings = [name for name in names if name not in found.values()], []
    for kinds, pattern in _NEARLY.items():
        likely = [name for name in unused if re.search(pattern, fold(name))]
        if likely and not found.keys() & {*kinds}:
            example = {**found, kinds[0]: likely[0]}
            warnings.append(
                f"{likely[0]!r} may be the {' or '.join(kinds)}, but was left out. To use it, say "
                f"which is which, as in series={example!r}."
            )
    return warnings


def counts(
    source: Source, findings: Findings, *, series: Mapping[str, str] | None = None, **options: Any
) -> dict[str, xr.DataArray]:
    table = _open(source, findings, options)
    for name in (series or {}).keys() - SERIES.keys():
        raise unknown("series", name, SERIES)
    findings.columns = names = _names(table)
    if not series:
        fitting = {what: _only(what, pattern, names, "series") for what, pattern in SERIES.items()}
        if not (series := {what: name for what, name in fitting.items() if name}):
            raise InputError(
                f"Nothing in {table.grid.name} is called cases, admissions, hospital or deaths. "
                f"Say which is which, as in series={{'cases': {(names or ['n'])[0]!r}}}."
            )
        findings.warnings += _passed_over(names, series)
    found = {}
    for what, name in series.items():
        stock = {"cumulative": False} if what == "hospital" else {}
        one = _one(table, name, {**options, **stock}, missing="gap", is_stock=bool(stock))
        found[what] = one.rename(what).assign_attrs({"units": "people"} if stock else {})
    findings.chosen = {k: v for k, v in findings.chosen.items() if "cases" not in k} | dict(series)
    findings.columns = names
    return found


def doses(
    source: Source, findings: Findings, *, doses: str | Sequence[str] | None = None, **options: Any
) -> xr.DataArray:
    names = [doses] if isinstance(doses, str) else doses
    if names is not None and not (
        isinstance(names, Sequence) and all(isinstance(name, str) for name in names)
    ):
        raise InputError(f"doses must be a column's name or a list of them, not {doses!r}.")
    table = _open(source, findings, options)
    tables = None
    if names is None:
        headings = _names(table)
        fitting = [
            _only(f"dose {k}", pattern, headings, "doses") for k, pattern in enumerate(_DOSES, 1)
        ]
        names = [name for name in fitting if name]
        if names != fitting[: len(names)]:
            raise InputError(
                f"{table.grid.name} has {names[-1]!r}, but not every dose before it. Name them in "
                "order, with doses=."
            )
    if not names:
        tables, names = _by_column_of_doses(table)
    each = [
        _one(t, n, options, missing="none")
        for t, n in zip(tables or [table] * len(names), names, strict=True)
    ]
    found = xr.concat(each, "dose", join="outer", fill_value=0).transpose("date", ..., "dose")
    findings.chosen["doses"] = " + ".join(dict.fromkeys(names))
    found = found.assign_coords(dose=np.arange(1, len(each) + 1))
    return found.rename("doses").assign_attrs(long_name="Doses given")


def _by_column_of_doses(table: Table) -> tuple[list[Table], list[str]]:
    """A table for each dose, where a column numbers them; or else the table itself."""
    numbering = table.named(rf"{_DOSE}( (number|no|nr))?", table.used)
    split = parts.split_by(table, numbering[0]) if numbering else None
    if split is None or not 0 < len(split.labels) <= 6 or max(map(len, split.labels)) > 7:
        return [table], [table.names[table.choose("doses", None, [_DOSE])[0]]]
    counting = _counting(table, split, "doses", "doses")

    def place(label: str) -> int:
        return next(
            (k for k, n in enumerate(_ORDINALS) if re.search(rf"\b({n})\b", fold(label))), 9
        )

    codes = [split.labels.index(label) for label in sorted(split.labels, key=place)]
    return [table.only(split.codes == code) for code in codes], [counting] * len(codes)


def _counting(table: Table, split: parts.Split, what: str, argument: str) -> str:
    """The heading of the numbers, in a table whose rows `split` gives to one series each."""
    table.spent += (split.column,)
    values = [i for i in table.numeric_columns() if i != split.column]
    counting = table.named(_COUNT, values) or table.named(argument, values) or values
    if len(counting) != 1:
        raise InputError(
            f"Say which column of {table.grid.name} counts the {what}, with {argument}=."
        )
    return table.names[counting[0]]


def _by_variant(table: Table) -> parts.Split | None:
    """The column that names the variants: by its heading, or as nothing else could."""
    numbers = table.numeric_columns()
    splits = {i: parts.split_by(table, i) for i in parts.label_columns(table, numbers)}
    others = [i for i, s in splits.items() if s.kind == "other" and len(s.labels) > 1]
    found = table.named(_VARIANT, list(splits)) or others * (len(numbers) == 1)
    return splits[found[0]] if found else None


def variants(
    source: Source, findings: Findings, *, cases: Any = None, **options: Any
) -> xr.DataArray:
    table = _open(source, findings, options)
    given = None if cases is None else [*map(str, [cases] if np.isscalar(cases) else cases)]
    if split := _by_variant(table):
        if given is not None and len(given) > 1:
            raise InputError(f"{table.grid.name} has a row for each variant: name one column.")
        table.spent += (split.column,)
        counting = given[0] if given else _counting(table, split, "typed cases", "cases")
        folded = np.array([fold(label) for label in split.labels])[split.codes]
        spelt = {fold(split.labels[k]): split.labels[k] for k in np.bincount(split.codes).argsort()}
        places = {spelt[n]: (table.only(folded == n), counting) for n in dict.fromkeys(folded)}
    else:
        headings = [table.names[i] for i in table.numeric_columns()]
        places = {name: (table, name) for name in given or headings}
    if totals := [name for name in places if not given and re.fullmatch(_NO_VARIANT, fold(name))]:
        findings.notes.append(f"Left out, as no variants: {', '.join(map(repr, totals))}.")
    names = [name for name in places if name and name not in totals]
    if not 2 <= len(names) <= _MOST_VARIANTS:
        raise InputError(
            f"{table.grid.name} needs a column or a label for each of 2 to {_MOST_VARIANTS} "
            f"variants, but has {len(names):,}."
        )
    # A variant that is taking over rises as a running total does, so that is not worked out singly.
    plain = {**options, "by_age": False, "cumulative": bool(options.get("cumulative"))}
    each = [_one(*places[name], plain, missing="none") for name in names]
    found = xr.concat(each, "variant", join="outer", fill_value=0).transpose("date", "variant")
    never_fall = all((np.diff(one) >= 0).all() for one in each) and found.sizes["date"] > 3
    if never_fall and options.get("cumulative") is None:
        raise InputError(
            "No variant's count ever falls, so they may be running totals. Say which, with "
            "cumulative=True or cumulative=False."
        )
    findings.chosen = {k: v for k, v in findings.chosen.items() if "cases" not in k}
    return found.assign_coords(variant=names).rename("typed").assign_attrs(long_name="Typed cases")
