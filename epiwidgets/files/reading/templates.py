"""A small example of each kind of file. The numbers are made up."""

import datetime

from epiwidgets.files.export.text import csv_text

_BANDS = ("0 to 17", "18 to 39", "40 to 64", "65+")  # "to", as spreadsheets turn 5-9 into a date
_CONTACTS = ((7, 2.5, 2.2, 0.4), (1.8, 6, 3.6, 0.6), (1.3, 3.1, 5, 0.9), (0.4, 0.9, 1.5, 2))
_CASES = (3, 5, 4, 8, 11, 9, 15, 21, 18, 27, 34, 30, 45, 52)
_TYPED = (0, 1, 2, 4, 7, 11, 18, 26, 38, 50, 62, 74, 82, 89)
_START = datetime.date(2020, 3, 9)

TEMPLATES = {
    "population": csv_text(
        [("age", "population"), *zip(_BANDS, (40000, 56000, 66000, 38000), strict=True)]
    ),
    "contacts": csv_text(
        [("age", *_BANDS), *((b, *row) for b, row in zip(_BANDS, _CONTACTS, strict=True))]
    ),
    "cases": csv_text(
        [
            ("date", "new_cases", "new_deaths"),
            *((_START + datetime.timedelta(day), n, n // 20) for day, n in enumerate(_CASES)),
        ]
    ),
    "counts": csv_text(
        [
            ("week ending", "cases", "admissions", "deaths"),
            *(
                (_START + datetime.timedelta(7 * k + 6), 100 * n, 4 * n, n // 2)
                for k, n in enumerate(_CASES)
            ),
        ]
    ),
    "doses": csv_text(
        [
            ("week ending", "age", "first dose", "second dose"),
            *(
                (_START + datetime.timedelta(7 * k + 6), band, 500 * (i + 1), 400 * i * (2 < k < 7))
                for k in range(8)
                for i, band in enumerate(_BANDS)
            ),
        ]
    ),
    "variants": csv_text(
        [
            ("week ending", "old", "new"),
            *(
                (_START + datetime.timedelta(7 * k + 6), 100 - new, new)
                for k, new in enumerate(_TYPED)
            ),
        ]
    ),
    "curve": csv_text([("age", "value"), *zip(_BANDS, (0.0001, 0.0005, 0.004, 0.05), strict=True)]),
}
