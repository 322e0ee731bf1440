"""The readers' arguments, as the labels and choices of controls."""

from typing import Any

KINDS = {"population": "Population", "contacts": "Contacts", "cases": "Cases", "curve": "Curve"}
KINDS |= {"counts": "Counts", "doses": "Doses", "variants": "Variants"}
HELP = {
    "counts": "Any of cases, admissions, people in hospital and deaths, by date and perhaps age.",
    "doses": "First and later doses of a vaccine, by date and perhaps age.",
    "variants": "Typed cases by date, with a column or a label for each variant.",
    "population": "Counts of people by age, with the ages down the rows or across the columns.",
    "contacts": "A matrix of daily contacts, or a row for each pair of ages. Give a sheet or a "
    "file for each setting.",
    "cases": "Counts by day or by week, or a row for each case. Deaths may be a column, or a "
    "second file.",
    "curve": "A value for each age or band, such as the share of infections that are fatal.",
}
COLUMNS = {
    "population": {"age": "Ages", "counts": "Counts"},
    "contacts": {},
    "counts": {
        "cases": "Cases",
        "admissions": "Admissions",
        "hospital": "In hospital",
        "deaths": "Deaths",
    },
    "doses": {},
    "variants": {},
    "cases": {"date": "Dates", "cases": "Cases", "deaths": "Deaths"},
    "curve": {"age": "Ages", "values": "Values"},
}
AUTO = "Work it out"
_RUNNING = {AUTO: None, "Running totals": True, "New each time": False}
_ENCODINGS: tuple[str, ...] = (
    "utf-8",
    "cp1252",
    "cp1250",
    "cp1251",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
)
_ENCODINGS += ("cp949", "cp950", "cp1256")
# Each option's label, and its values by their words.
OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "cumulative": ("Counts are", _RUNNING),
    "cumulative_deaths": ("Deaths are", _RUNNING),
    "dayfirst": ("Order in dates", {AUTO: None, "Day first": True, "Month first": False}),
    "weeks": (
        "Weeks",
        {
            AUTO: None,
            "ISO, from Monday": "iso",
            "MMWR, from Sunday": "mmwr",
            "End on their date": "ending",
            "Start on their date": "starting",
        },
    ),
    "line_list": ("A row is", {AUTO: None, "One case": True, "A count": False}),
    "by_age": ("Age groups", {"Add up": None, "Keep apart": True}),
    "missing": ("Missing counts", {"Count as 0": None, "Interpolate": "interpolate"}),
    "negative": (
        "Negative counts",
        {"Take from earlier days": None, "Count as 0": "zero", "Keep": "keep"},
    ),
    "transpose": ("A person's contacts", {"Are a row": None, "Are a column": True}),
    "scale": (
        "Values are",
        {AUTO: None, "As written": 1, "Percentages": 0.01, "Per 1,000": 1e-3, "Per 100,000": 1e-5},
    ),
    "decimal": ("Decimal mark", {AUTO: None, "Point": ".", "Comma": ","}),
    "encoding": ("Encoding", {AUTO: None, **{name: name for name in _ENCODINGS}}),
}
_OFFERED = {
    "population": (),
    "counts": ("cumulative", "dayfirst", "weeks"),
    "doses": ("cumulative", "dayfirst", "weeks"),
    "variants": ("cumulative", "dayfirst", "weeks"),
    "cases": (
        *("cumulative", "cumulative_deaths", "dayfirst", "weeks"),
        *("line_list", "by_age", "missing", "negative"),
    ),
    "contacts": ("transpose",),
    "curve": ("scale",),
}
AGES = "First age of each group"
PEOPLE = "A count of 1 stands for"


def offered(kind: str) -> tuple[str, ...]:
    """The `OPTIONS` of one kind of file."""
    return (*_OFFERED[kind], "decimal", "encoding")


def filter_label(column: str) -> str:
    return f"Only rows where {column} is"


def labels(kind: str) -> dict[str, str]:
    """The label of the control for each argument."""
    options = {name: OPTIONS[name][0] for name in offered(kind)}
    if kind == "population":
        options["scale"] = PEOPLE
    return {"sheet": "Sheet", "ages": AGES, **COLUMNS[kind], **options}
