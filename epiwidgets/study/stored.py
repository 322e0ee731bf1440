"""A study's fields, and the file and link that hold them."""

import os
from typing import Any, Self

from epiwidgets.core import limits
from epiwidgets.core.errors import unknown
from epiwidgets.core.value import Value
from epiwidgets.files.reading.source import Source, load
from epiwidgets.files.saving import write_atomically
from epiwidgets.study.fields import FIELDS


class Stored(Value):
    """A checked value for each of `FIELDS`."""

    def __init__(self, **fields: Any) -> None:
        for name in fields.keys() - FIELDS.keys():
            raise unknown("field of a study", name, FIELDS)
        given = {
            name: field.default if fields.get(name) is None else fields[name]
            for name, field in FIELDS.items()
        }
        self._keep(**{n: None if v is None else FIELDS[n].check(v) for n, v in given.items()})

    def __getattr__(self, name: str) -> Any:
        """Reached only by names that are not fields. It lets type checkers accept the rest."""
        raise AttributeError(f"A study has no field {name!r}")

    def _defaults(self) -> dict[str, Any]:
        return {name: field.default for name, field in FIELDS.items()}

    @classmethod
    def open(cls, source: Source) -> Self:
        """Read a study file, from a path, bytes, an open file or an upload.

        Parameters
        ----------
        source : path, bytes or file
            The file. Any measure in it that is not built in must have been registered.

        Returns
        -------
        Study

        Examples
        --------
        >>> ew.Study.open(ew.Study(days=90).to_json().encode()).days
        90
        """
        from epiwidgets.study import file as study_file

        name, data = load(source, limits.STUDY_BYTES)
        return cls(**study_file.read(name, data))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a study file. It replaces any file there whole, or not at all.

        Parameters
        ----------
        path : str or path
            Where to write it.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     ew.Study().save(f"{folder}/study.json")
        """
        write_atomically(path, self.to_json().encode())

    def to_json(self) -> str:
        """The text of the study's file.

        Returns
        -------
        str
            JSON, with every population's numbers.

        Examples
        --------
        >>> '"days": 90' in ew.Study(days=90).to_json()
        True
        """
        from epiwidgets.study import file as study_file

        return study_file.write(self._arguments)

    def link(self) -> str:
        """What to put after the app's address to open this study: "#study=…".

        Returns
        -------
        str
            The study, packed. A study too large for a link is refused.

        Examples
        --------
        >>> ew.Study().link()[:7]
        '#study='
        """
        from epiwidgets.study import file as study_file

        return study_file.to_link(self._arguments)

    @classmethod
    def from_link(cls, link: str) -> Self:
        """The study in a link: the whole address, or its part from "#".

        Parameters
        ----------
        link : str
            What `link` gave, with or without an address before it.

        Returns
        -------
        Study

        Examples
        --------
        >>> ew.Study.from_link(ew.Study(days=90).link()).days
        90
        """
        from epiwidgets.study import file as study_file

        return cls(**study_file.from_link(link))
