"""The `epiwidgets` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from epiwidgets.analysis.coverage import compare
from epiwidgets.core.errors import InputError
from epiwidgets.core.version import __version__
from epiwidgets.files import coverage_text
from epiwidgets.models import SVEAIR
from epiwidgets.papers import bitsouni

_TABLE_FORMATS = {
    "text": coverage_text.to_text,
    "csv": coverage_text.to_csv,
    "json": coverage_text.to_json,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _app(options: argparse.Namespace) -> int:
    from epiwidgets.apps.serve import serve

    serve(options.port, browser=not options.no_browser)
    return 0


def _compare(options: argparse.Namespace) -> int:
    table = compare(SVEAIR(), bitsouni.STRATEGIES, bitsouni.GRADES)
    sys.stdout.write(_TABLE_FORMATS[options.format](table))
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="epiwidgets", description="Compare age-based strategies with lockdowns.")
    parser.add_argument("--version", action="version", version=f"epiwidgets {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    app = commands.add_parser("app", help="serve the app on this machine")
    app.add_argument("--port", type=int, help="default: the first free one from 8866")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")
    app.set_defaults(run=_app)

    table = commands.add_parser("compare", help="print the coverage table")
    table.add_argument("--format", choices=_TABLE_FORMATS, default="text")
    table.set_defaults(run=_compare)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. An error is one line on standard error, and the status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would write a legacy code page
    try:
        options = _parser().parse_args(arguments)
        return options.run(options)
    except InputError as error:
        print("epiwidgets:", " ".join(str(error).split()), file=sys.stderr)
        return 2
