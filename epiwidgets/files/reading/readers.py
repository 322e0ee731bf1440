"""Users' files in: tables from a path, bytes, an open file, an upload or pandas.

Most arguments are needed only when an error asks for one. Anything that was patched over is
reported as an InputWarning.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import xarray as xr

from epiwidgets.core.curves import Curve
from epiwidgets.core.population import Population
from epiwidgets.core.shared_help import with_shared_help
from epiwidgets.files.reading import (
    arguments,
    by_age,
    case_series,
    curves,
    matrices,
    several_series,
)
from epiwidgets.files.reading.source import Findings, Source

T = TypeVar("T")


def _read(reader: Callable[..., T], source: Source, **options: Any) -> T:
    arguments.check(options)
    findings = Findings()
    result = reader(source, findings, **options)
    findings.warn()
    return result


@with_shared_help
def read_population(
    source: Source,
    *,
    age: str | None = None,
    counts: str | Sequence[str] | None = None,
    ages: Sequence[float] | None = None,
    scale: float | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Population:
    r"""People by age, from a file.

    Parameters
    ----------
    age : str, optional
        The column of ages or bands, in years; by default it is found.
    counts : str or sequence of str, optional
        The column of people, or the place whose rows to read; several columns are added up. By
        default it is found.
    ages : sequence of float, optional
        The bands' first ages in years, for rows that are bare or only numbered.
    scale : float, optional
        The people that one count stands for, such as 1000.

    Returns
    -------
    Population
        In the file's bands, without contacts.

    Examples
    --------
    >>> ew.read_population(b"age,people\n0-19,3000\n20+,7000")
    <Population: 10,000 people in 2 age groups, no contacts>
    """
    return _read(
        by_age.population,
        source,
        age=age,
        counts=counts,
        ages=ages,
        scale=scale,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_contacts(
    source: Source,
    *,
    ages: Sequence[float] | None = None,
    transpose: bool = False,
    population: Population | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    r"""A contact matrix from a file, in which a row is one person's daily contacts.

    Parameters
    ----------
    source : path, bytes, file, upload, DataFrame or Series
        CSV, TSV, xlsx, xls or ods, also zipped or gzipped.
        A list or mapping of files gives one setting each.
    ages : sequence of float, optional
        The bands' first ages in years, for a matrix without labels.
    transpose : bool
        True if a column of the file, not a row, is one person's contacts.
    population : Population, optional
        Sharpens the check that the matrix is the right way round.
    sheet : str or sequence of str, optional
        The sheet to read in each workbook, such as a country's; or several, which are settings.

    Returns
    -------
    DataArray
        Contacts a day along `age` and `contact_age`, for `Population.with_contacts`. Several files
        or sheets, or a column of settings, add the dimension `setting`.

    Examples
    --------
    >>> matrix = ew.read_contacts(b"age,0-19,20+\n0-19,8,7\n20+,3,6")
    >>> float(matrix.sel(age=0, contact_age=20))
    7.0
    """
    return _read(
        matrices.contacts,
        source,
        ages=ages,
        transpose=transpose,
        population=population,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_cases(
    source: Source,
    cases: str | None = None,
    deaths: str | None = None,
    *,
    date: str | None = None,
    deaths_from: Source | None = None,
    dayfirst: bool | None = None,
    cumulative: bool | Mapping[str, bool | None] | None = None,
    weeks: str | None = None,
    by_age: bool | str = False,
    line_list: bool | None = None,
    missing: str = "zero",
    negative: str = "earlier",
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    r"""Daily or weekly cases, and deaths if asked for, from a file.

    Parameters
    ----------
    cases : str, optional
        The column of cases, in people, or the label of their rows, such as a place or an
        indicator. By default it is found.
    deaths : str, optional
        The column or the rows of deaths, in people. In a line list, the column of dates of death.
    deaths_from : path, bytes, file or upload, optional
        A second file that holds the deaths.
    cumulative : bool or mapping, optional
        Whether the counts are running totals, for both or as ``{"deaths": True}``. By default it
        is worked out for each.
    weeks : {"iso", "mmwr", "ending", "starting"}, optional
        The calendar of numbered weeks, or whether a week's date is its last day or its first. By
        default it is worked out, with a warning if the file leaves it open.
    by_age : bool or str
        Whether to keep age groups apart, or the column that holds them.
    line_list : bool, optional
        Whether each row is one case; by default it is worked out.
    missing : {"zero", "interpolate"}
        Whether days without a count are taken as 0 or filled in.
    negative : {"earlier", "zero", "keep"}
        Whether negative corrections are taken off earlier days, which keeps the total, set to 0, or
        kept.
    where : mapping, optional
        Keeps only the rows with these values, as ``{column: value}``. Rows for different ages,
        sexes or places that remain are added up, without their totals.

    Returns
    -------
    Dataset
        `cases`, and `deaths` if they are named, along `date`, and `age` with `by_age`. They are in
        people a day or a week, as the attr `period` says. A week's date is its last day.

    Examples
    --------
    >>> series = ew.read_cases(b"date,cases\n2020-03-01,3\n2020-03-02,8\n2020-03-03,5")
    >>> int(series["cases"].sum())
    16
    """
    return _read(
        case_series.case_series,
        source,
        cases=cases,
        deaths=deaths,
        date=date,
        deaths_from=deaths_from,
        dayfirst=dayfirst,
        cumulative=cumulative,
        weeks=weeks,
        by_age=by_age,
        line_list=line_list,
        missing=missing,
        negative=negative,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_counts(
    source: Source,
    series: Mapping[str, str] | None = None,
    *,
    date: str | None = None,
    dayfirst: bool | None = None,
    cumulative: bool | None = None,
    weeks: str | None = None,
    by_age: bool | str | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, xr.DataArray]:
    r"""All that `reconstruct` takes from one file: cases, admissions, people in hospital and
    deaths.

    Each series may be a column, or the rows with a label. Each keeps its own dates and bands.

    Parameters
    ----------
    series : mapping, optional
        The column or label of each, as in ``{"cases": "positive"}``; by default they are found.
    cumulative : bool, optional
        Whether the counts are running totals; by default it is worked out.
    weeks : {"iso", "mmwr", "ending", "starting"}, optional
        As for `read_cases`.
    by_age : bool or str, optional
        Whether to keep age groups apart, or their column; by default they are, if there are any.

    Returns
    -------
    dict
        Each series by `date` and perhaps `age`, in people, with NaN for a gap.

    Examples
    --------
    >>> list(ew.read_counts(b"date,cases,deaths\n2020-03-01,3,0\n2020-03-02,8,1\n2020-03-03,5,0"))
    ['cases', 'deaths']
    """
    return _read(
        several_series.counts,
        source,
        series=series,
        date=date,
        dayfirst=dayfirst,
        cumulative=cumulative,
        weeks=weeks,
        by_age=by_age,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_doses(
    source: Source,
    doses: str | Sequence[str] | None = None,
    *,
    date: str | None = None,
    dayfirst: bool | None = None,
    cumulative: bool | None = None,
    weeks: str | None = None,
    by_age: bool | str | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    r"""Doses of a vaccine by date, from a file, for a `Rollout`.

    Parameters
    ----------
    doses : str or sequence of str, optional
        The column or label of each dose, in order; by default they are found. A column may also
        number the doses.
    cumulative : bool, optional
        Whether the counts are running totals; by default it is worked out.
    weeks : {"iso", "mmwr", "ending", "starting"}, optional
        As for `read_cases`.
    by_age : bool or str, optional
        Whether to keep age groups apart, or their column; by default they are, if there are any.

    Returns
    -------
    DataArray
        People by `date`, by `age` if the file has that, and by `dose`. A missing row is no doses.

    Examples
    --------
    >>> table = b"date,first dose,second dose\n2021-01-04,30,0\n2021-01-05,80,10"
    >>> ew.read_doses(table).sum("date").values.tolist()
    [110.0, 10.0]
    """
    return _read(
        several_series.doses,
        source,
        doses=doses,
        date=date,
        dayfirst=dayfirst,
        cumulative=cumulative,
        weeks=weeks,
        by_age=by_age,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_variants(
    source: Source,
    cases: str | Sequence[str] | None = None,
    *,
    date: str | None = None,
    dayfirst: bool | None = None,
    cumulative: bool | None = None,
    weeks: str | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    r"""Typed cases of each variant by date, from a file, for a `Variant`.

    Parameters
    ----------
    cases : str or sequence of str, optional
        The column of each variant; by default every column of numbers but a total. Where a column
        names the variants, it is the one that counts them.
    cumulative : bool, optional
        Whether the counts are running totals. It must be given if none ever falls.
    weeks : {"iso", "mmwr", "ending", "starting"}, optional
        As for `read_cases`.

    Returns
    -------
    DataArray
        People by `date` and `variant`, with any ages added up. A missing row is no cases.

    Examples
    --------
    >>> table = b"date,old,new\n2021-01-04,30,2\n2021-01-05,20,10"
    >>> ew.read_variants(table).sel(variant="new").values.tolist()
    [2.0, 10.0]
    """
    return _read(
        several_series.variants,
        source,
        cases=cases,
        date=date,
        dayfirst=dayfirst,
        cumulative=cumulative,
        weeks=weeks,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )


@with_shared_help
def read_curve(
    source: Source,
    *,
    age: str | None = None,
    values: str | None = None,
    ages: Sequence[float] | None = None,
    scale: float | None = None,
    where: Mapping[str, Any] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Curve:
    r"""Values by age, from a file.

    Parameters
    ----------
    age : str, optional
        The column of ages or bands, in years; by default it is found.
    values : str, optional
        The column of values, or the label of their row; by default it is found.
    ages : sequence of float, optional
        The bands' first ages in years, for rows that are bare or only numbered.
    scale : float, optional
        A factor on the values. Plain numbers under a heading such as "IFR (%)" need one, here 0.01.

    Returns
    -------
    Curve
        Steps if the ages are bands, or else straight lines.

    Examples
    --------
    >>> fatality = ew.read_curve(b"age,IFR (%)\n0-64,0.1\n65+,5", scale=0.01)
    >>> float(fatality(70))
    0.05
    """
    return _read(
        curves.curve,
        source,
        age=age,
        values=values,
        ages=ages,
        scale=scale,
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
