"""Rows that share a date or an age: which are parts to add up, and which are totals of them."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiwidgets.core.errors import InputError, unknown
from epiwidgets.files.reading import age_labels, dates, numerals, sums
from epiwidgets.files.reading.table import TOTAL, Table, clean, distinct, fold, shown

# What a column's folded heading says that it tells apart. The first that fits counts.
_KINDS = {
    "remark": r"\b(notes?|comments?|remarks?|flags?|footnotes?|url)\b",
    "version": r"as ?of|version|\bissue|publi|release|vintage|snapshot|update|datenstand|revis|"
    r"scenario|projection|^variant$|source|^(year|jahr|ano|annee|anno|time( period)?)$",
    "age": r"\bages?\b|\bage ?(gr|band|class|cat)|alter|edad|idade|etari|\beta\b|leeftijd|cl age",
    "sex": r"\b(sex[eo]?|gender|geschlecht|sesso|genero|geslacht)\b",
    "level": r"(area|region|geo|place|location) ?(type|level)|^level$",
    "measure": r"indicat|indikat|measure|metric|variable|^units?\b|statistic|status|^type$|"
    r"outcome|target|pathogen|disease|series",
    "place": r"countr|state|provin|region|count(y|ies)|district|area|geo|locat|place|city|town|"
    r"land\b|kreis|kanton|canton|municip|commun|comun|depart|\bdep\b|estado|\buf\b|pais|pays|"
    r"zon[ae]|ward|borough|nuts|fips|\biso|admin|entity|jurisd|continent|territor|nation|gemeen",
    "event": r"meld|refdat|onset|erkrank|symptom|sample|specimen|diagnos",
}
_CODES = re.compile(
    r"^id|id$|code|codice|fips|nuts|^(dep|reg|age|sexe?|year|jahr|time period)$|"
    rf"({_KINDS['place']}|{_KINDS['age']})\w* ?(id|nr|no|num)\b|^(cl|classe?) age"
)
_FLAGS, _ASKS = {"0", "1", "-1", "-9"}, r"is|has|neu"  # answers, under a heading that asks
_POSITION = r"lat(itude)?|long?(itude)?"
_MEASURES = re.compile(
    r"\b(cases?|confirmed|deaths?|recovered|tests?|hospitali\w+|admissions?|icu|rates?|falle|"
    r"todesfalle|casos|obitos|casi|deces|percent\w*|incidence)\b"
)
_TOTAL_CODES = {"sex": {"t", "b", "mf", "m f", "btsx", "persons", "people"}, "age": {"t", "ttl"}}
_GROUPS_OF_PLACES = re.compile(
    r"africa|asia|europe|oceania|(north|south|latin) america|americas|european union.*|"
    r"eu ?(\d\d.*|eea)?|.* income( countries)?|world excl.*"
)
_NESTED_PLACES = {"united kingdom": "england", "great britain": "england", "uk": "england"}
ADDABLE = ("age", "sex", "place", "event", "other")


class Split(NamedTuple):
    """A column of labels. `codes` index `labels`, one for each of the table's rows."""

    column: int
    kind: str
    codes: np.ndarray
    labels: list[str]


def kind_of(heading: str, labels: Sequence[str]) -> str:
    """What a column tells apart: one of `_KINDS`, or "other"."""
    kind = next((k for k, words in _KINDS.items() if re.search(words, fold(heading))), "other")
    if kind != "other":
        return kind
    some = [label for label in labels[:60] if label]
    for found, test in (
        ("version", lambda label: dates.DATE.strength(label) == 2),
        ("age", lambda label: age_labels.strength(label) == 2),
        ("measure", lambda label: bool(_MEASURES.search(fold(label)))),
    ):
        if sum(map(test, some)) >= max(len(some) / 2, 1):
            return found
    return kind


def split_by(table: Table, column: int) -> Split:
    codes, cells = distinct(table.cells[table.rows, column])
    merged, labels = pd.factorize(np.array([shown(cell) for cell in cells], object))
    return Split(column, kind_of(table.names[column], list(labels)), merged[codes], list(labels))


def label_columns(table: Table, ignoring: Collection[int] = ()) -> list[int]:
    """The columns that name rows: those of text, then those of numbers that are codes."""
    texts, coded = [], []
    some = table.rows[:: max(len(table.rows) // 400, 1)]
    for i in table.used:
        if i == table.key or i in ignoring or i in table.spent or table.named(_POSITION, [i]):
            continue
        cells = [c for c in set(map(clean, table.cells[some, i])) if not numerals.is_missing(c)]
        if sum(not numerals.readings(cell) for cell in cells) >= len(cells) / 2:
            texts.append(i)
        elif (
            _CODES.search(name := fold(table.names[i]))
            or i in table.listed
            or re.fullmatch(
                rf"\w*({_KINDS['place']}|{_KINDS['sex']}|{_KINDS['age']})\w*( group)?", name
            )
            or (set(cells) <= _FLAGS and table.names[i].isalpha() and re.match(_ASKS, name))
        ):
            coded.append(i)
    return texts + coded


def pick(table: Table, name: str, argument: str, ignoring: Collection[int] = ()) -> int:
    """Keep the rows that a label names, and give its column. A row with no finer label wins."""
    splits = [split_by(table, i) for i in label_columns(table, ignoring)]
    hits = {
        s.column: np.array([fold(label) == fold(name) for label in s.labels])[s.codes]
        for s in splits
    }
    for split in (s for s in splits if s.kind in ("place", "other") and len(s.labels) > 1):
        table.findings.filters.setdefault(table.names[split.column], sorted(split.labels))
    if not (found := [s for s in splits if hits[s.column].any()]):
        offered = [label for s in splits for label in s.labels if label]
        raise unknown(f"column or row for {argument}=", name, [*table.findings.columns, *offered])
    rows = hits[found[0].column]
    for other in found[1:]:
        if (rows & hits[other.column]).any() and (hits[other.column] <= rows).all():
            continue  # a city, in the state of the same name
        if (rows <= hits[other.column]).all():
            rows = hits[other.column]
            continue
        for split in found:
            table.findings.filters[table.names[split.column]] = sorted(split.labels)
        first, second = table.names[found[0].column], table.names[other.column]
        raise InputError(
            f"{name!r} is in both {first!r} and {second!r}. Say which, as in "
            f"where={{{second!r}: {name!r}}}."
        )
    for split in splits:
        if split.kind == "place" and "" in split.labels:
            bare = rows & (split.codes == split.labels.index(""))
            if bare.any() and (bare != rows).any():
                rows = bare
                table.findings.notes.append(
                    f"{name!r} is the row with no {table.names[split.column]!r}; its other rows "
                    "are left out."
                )
    table.rows = table.rows[rows]
    table.findings.chosen[argument] = str(name)
    return found[0].column


def joined(*codes: np.ndarray) -> np.ndarray:
    """A number from 0 for each different combination."""
    numbers = pd.factorize(codes[0])[0]
    for more in codes[1:]:
        numbers = pd.factorize(numbers * (int(more.max()) + 1) + more)[0]
    return numbers


def is_total(label: str, kind: str) -> bool:
    word = fold(label)
    if kind == "age" and (re.fullmatch(r"0+ ?\+", label) or age_labels.is_total(label)):
        return True
    return bool(TOTAL.fullmatch(word)) or word in _TOTAL_CODES.get(kind, ())


class _Rows:
    """The rows being sorted into parts and totals. `kept` are the parts so far."""

    def __init__(self, table: Table, keys: np.ndarray, values: np.ndarray, splits: list[Split]):
        self.table, self.keys, self.splits = table, keys, splits
        self.values, self.kept = np.nan_to_num(values), np.ones(len(keys), bool)
        self.stated: list[tuple[Split, np.ndarray]] = []

    def present(self, split: Split, rows: np.ndarray | None = None) -> list[str]:
        codes = split.codes[self.kept if rows is None else rows]
        return [split.labels[code] for code in np.flatnonzero(np.bincount(codes))]

    def refuse(self, split: Split, cause: str, example: str) -> InputError:
        name = self.table.names[split.column]
        return InputError(
            f"The rows of {self.table.grid.name} cannot be added up over {name!r}: {cause}. Pick "
            f"one or a list, as in where={{{name!r}: {example!r}}}."
        )

    def against_parts(
        self, split: Split, marked: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The marked rows that have others beside them, and the sums of each, group by group."""
        marked, rest = marked & self.kept, ~marked & self.kept
        context = [
            other.codes
            for other in self.splits
            if other is not split
            and any(
                label and not is_total(label, other.kind)
                for label in set(self.present(other, marked)) & set(self.present(other, rest))
            )
        ]
        group = joined(self.keys, *context)
        both = (np.bincount(group, marked) > 0) & (np.bincount(group, rest) > 0)
        whole, parts = (np.bincount(group, self.values * rows)[both] for rows in (marked, rest))
        return marked & both[group], whole, parts

    def drop(self, split: Split, rows: np.ndarray) -> None:
        labels = ", ".join(repr(x) if x else "blank" for x in self.present(split, rows)[:3])
        self.kept &= ~rows
        self.table.findings.notes.append(
            f"Rows where {self.table.names[split.column]!r} is {labels} "
            "are totals, and are left out."
        )

    def drop_named_totals(self, split: Split) -> None:
        named = np.array([is_total(label, split.kind) for label in split.labels])
        if not named.any():
            return
        rows, *_ = self.against_parts(split, named[split.codes])
        if rows.any():
            self.stated.append((split, rows))
            self.drop(split, rows)

    def drop_subtotals(self, split: Split) -> None:
        """Leave out each label whose rows equal the sum of some others'."""
        count = len(split.labels)
        if not 3 <= count <= 500:
            return
        cells = self.keys * count + split.codes
        by_label = np.bincount(cells, self.values * self.kept, (self.keys.max() + 1) * count)
        for code in sums.totals_among(by_label.reshape(-1, count)):
            self.drop(split, split.codes == code)

    def drop_sums(self, split: Split) -> None:
        """Leave out a label whose rows equal the others' sum, and refuse one that nearly does."""
        sizes = np.bincount(split.codes, self.values * self.kept, len(split.labels))
        blanks = [i for i, label in enumerate(split.labels) if numerals.is_missing(label)]
        for code in dict.fromkeys([*blanks, int(sizes.argmax())]):
            if np.count_nonzero(sizes) < 3 - (code in blanks):
                continue
            rows, whole, parts = self.against_parts(split, split.codes == code)
            label, size = split.labels[code], whole.sum()
            if size <= 0:
                continue
            if sums.equal(whole, parts) and (
                code in blanks or size >= 10
            ):  # 2 = 1 + 1 may be chance
                self.drop(split, rows)
                sizes[code] = 0
            elif (
                len(whole) > 2
                and size > 100
                and split.kind != "age"
                and (
                    any(sums.equal(whole * times, parts) for times in (2, 3))
                    and np.count_nonzero(sizes) > 4
                    and np.ptp(whole) > 0
                )
            ):
                raise self.refuse(split, f"{label!r} is a total, and others are subtotals", label)
            elif (whole >= parts)[(whole != 0) | (parts != 0)].mean() >= 0.95:
                self._doubt(split, code, whole, parts, int(np.count_nonzero(sizes)) - 1)

    def _doubt(
        self, split: Split, code: int, whole: np.ndarray, parts: np.ndarray, others: int
    ) -> None:
        """A label that never has fewer than the others together may be their total, with more."""
        label, ratio = split.labels[code], whole.sum() / max(parts.sum(), 1e-9)
        is_blank = numerals.is_missing(label)
        words = repr(label) if label else "the row where it is blank"
        is_steady = others > 2 and whole.sum() > 100 and (whole <= 1.15 * parts + 3).all()
        is_coded = split.kind == "age" and label.isdecimal() and others > 2 and ratio < 2
        if is_blank and ratio > 4:  # a mainland, beside its small territories
            self.table.findings.warnings.append(
                f"In {self.table.names[split.column]!r}, {words} is far larger than the others, "
                "and is added to them. If it includes them, pick it with where=."
            )
        elif (
            is_blank
            or is_coded
            or (len(whole) > 6 and ratio < 1.05)
            or (is_steady and len(whole) > 1)
        ):
            raise self.refuse(split, f"{words} may include the others", label)

    def refuse_overlaps(self, split: Split) -> None:
        labels = self.present(split)
        if pair := (overlapping_ages if split.kind == "age" else _nested_places)(labels):
            first, second = (
                set(self.keys[self.kept & (split.codes == split.labels.index(label))])
                for label in pair
            )
            if first & second:
                raise self.refuse(split, f"{pair[0]!r} and {pair[1]!r} may overlap", pair[0])

    def check_stated(self) -> None:
        """Compare the parts with the last total that was left out, which is the plainest."""
        for split, rows in self.stated[-1:]:
            label = self.present(split, rows)[0]
            dated = np.isin(self.keys, self.keys[rows & (self.values > 0)])
            stated, added = (
                self.values[r & dated].sum() for r in (rows, self._covered(split, rows))
            )
            if added > 1.02 * stated + 2:
                raise self.refuse(
                    split, f"they come to more than {label!r}, so some overlap", label
                )
            if added < 0.98 * stated - 2:
                self.table.findings.warnings.append(
                    f"The parts add up to {added:,.0f}, but the rows for {label!r} in "
                    f"{self.table.names[split.column]!r} to {stated:,.0f}."
                )

    def _covered(self, split: Split, totals: np.ndarray) -> np.ndarray:
        """The parts that these totals stand for."""
        covered = self.kept.copy()
        for other in self.splits:
            shared = np.isin(other.codes, np.unique(other.codes[totals]))
            if other is not split and (shared & covered).any():
                covered &= shared
        return covered


def overlapping_ages(labels: list[str]) -> tuple[str, str] | None:
    bands = sorted((b, label) for label in labels if (b := age_labels.parse(label)) is not None)
    for (band, label), (after, other) in itertools.pairwise(bands):
        if after.low < min(band.ends, default=band.low) or after.low == band.low:
            return label, other
    return None


def _nested_places(labels: list[str]) -> tuple[str, str] | None:
    """A group of places beside a place that may be in it, by name or by code, as DE1 and DE11."""
    words = {fold(label): label for label in labels}
    groups = [label for word, label in words.items() if _GROUPS_OF_PLACES.fullmatch(word)]
    others = [label for label in labels if label and label not in groups]
    if groups and others and len(groups) < len(others):
        return groups[0], others[0]
    for whole, part in _NESTED_PLACES.items():
        if whole in words and part in words:
            return words[whole], words[part]
    codes = {label for label in labels if re.fullmatch(r"[A-Z]{2}[A-Z\d]{0,3}", label)}
    nested = sorted(code for code in codes if code[:-1] in codes and code[-1].isdigit())
    return (nested[0][:-1], nested[0]) if nested else None


def keep_parts(
    table: Table,
    keys: np.ndarray,
    columns: Sequence[int],
    values: np.ndarray,
    add: Collection[str] = ADDABLE,
    apart: int | None = None,
) -> np.ndarray:
    """Narrow the table to rows that can be added up by key, and say which of its rows stayed.

    `keys` and `values` have a number for each row, and `columns` are where the values came from.
    Rows may differ in the kinds of label in `add`, and in columns for which `where` gave a list.
    The caller keeps the labels of the column `apart` apart.
    """
    keys = joined(keys)
    if keys.max() + 1 == len(keys):
        return np.ones(len(keys), bool)
    found = [split_by(table, i) for i in label_columns(table, columns)]
    found = [s for s in found if len(s.labels) > 1 and s.kind != "remark"]
    found.sort(key=lambda s: (s.column not in table.listed, s.kind not in ("place", "age", "sex")))
    splits: list[Split] = []
    aliases: list[Split] = []  # they tell no more rows apart, as a name beside its code
    cells = keys
    for split in found:
        finer = cells if cells.max() + 1 == len(cells) else joined(cells, split.codes)
        (splits if finer.max() > cells.max() else aliases).append(split)
        cells = finer
    for split in splits + [s for s in aliases if s.kind in ("place", "level")]:
        table.findings.filters.setdefault(table.names[split.column], sorted(split.labels))
    table.refuse_repeats(cells, [*columns, *(s.column for s in splits)])
    free = [s for s in splits if s.column not in table.listed]
    stray = (np.bincount(keys) > 1).mean() < 0.5  # a few repeats are more likely mistakes
    rows = _Rows(table, keys, values, splits)
    for split in free + [s for s in aliases if s.kind == "level" and not table.listed]:
        if split.kind not in add or (split.kind == "other" and stray):
            name = table.names[split.column]
            example = max(split.labels) if split.kind == "version" else min(split.labels)
            raise InputError(
                f"{table.grid.name} repeats each {table.names[table.key]!r}, in rows that differ "
                f"in {name!r}. Pick one, as in where={{{name!r}: {example!r}}}."
            )
    named = free + [s for s in aliases if s.kind in ("place", "age", "sex") and free]
    for split in named:
        rows.drop_named_totals(split)
    for split in (s for s in free if s.kind != "event"):
        rows.drop_subtotals(split)
        rows.drop_sums(split)
    for split in named:
        rows.refuse_overlaps(split)
    rows.check_stated()
    for split in splits:
        if split.column != apart and (count := len(labels := rows.present(split))) > 1:
            some = ", ".join(label or "blank" for label in labels[:12]) + ", …" * (count > 12)
            unsure = split.kind == "other" and split.column not in table.listed
            (table.findings.warnings if unsure else table.findings.notes).append(
                f"The rows for {count:,} values of {table.names[split.column]!r} are added up: "
                f"{some}."
            )
    table.rows, table.added = table.rows[rows.kept], tuple(s.column for s in splits)
    return rows.kept
