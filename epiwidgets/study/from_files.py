"""A reconstruction from the files that a command names."""

import argparse
import warnings

from epiwidgets.analysis.reconstruction.reconstruct import reconstruct
from epiwidgets.analysis.reconstruction.result import Reconstruction
from epiwidgets.core.errors import InputError, InputWarning
from epiwidgets.core.measures import Policy, Rollout
from epiwidgets.core.population import Population
from epiwidgets.files.reading import readers
from epiwidgets.models import Respiratory
from epiwidgets.study.known import take_overs


def add_arguments(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("counts", metavar="COUNTS", help="a table of cases, admissions, hospital or deaths by date")
    add("--country", required=True, metavar="NAME", help="whose people and contacts to use")
    add("--population", metavar="FILE", help="people by age, in place of the country's")
    add("--disease", default="covid-19", metavar="NAME", help="a named disease (covid-19)")
    add("--doses", metavar="FILE", help="doses by date and age")
    add("--efficacy", type=float, nargs="+", metavar="E", help="of each dose, against infection")
    add("--severe-efficacy", type=float, nargs="+", metavar="E", help="and against severe illness")
    add("--variants", metavar="FILE", help="typed cases by date, whose take-overs give the gains")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep these rows")
    add("--series", action="append", default=[], metavar="SERIES=NAME", help="as in cases=positive")
    add("--start", metavar="DATE", help="day 0; by default a few weeks before the first count")
    add("--seed", type=int, default=0, metavar="N", help="of the draws (0)")


def _pairs(flag: str, given: list[str]) -> dict[str, str] | None:
    for text in (text for text in given if "=" not in text):
        raise InputError(f"{flag} must be like name=value, not {text!r}.")
    return {name: value for name, _, value in (text.partition("=") for text in given)} or None


def reconstructed(options: argparse.Namespace) -> Reconstruction:
    """`--where` applies to every file."""
    where, people = _pairs("--where", options.where), Population.country(options.country)
    if options.population:
        own = readers.read_population(options.population, where=where)
        people = own.with_contacts(options.country)
    if bool(options.doses) != bool(options.efficacy) or (
        options.severe_efficacy and not options.doses
    ):
        raise InputError("--doses and --efficacy go together.")
    model, policy = Respiratory(people, disease=options.disease), Policy()
    if options.doses:
        policy += Rollout(
            readers.read_doses(options.doses, where=where),
            efficacy=options.efficacy,
            severe_efficacy=options.severe_efficacy or 0,
            lag=14,
        )
    if options.variants:
        variants, assumed = take_overs(readers.read_variants(options.variants, where=where), model)
        policy += Policy(*variants)
        said = " ".join([*(f"{variant.words}." for variant in variants), assumed])
        warnings.warn(said, InputWarning, stacklevel=2)
    counts = readers.read_counts(options.counts, _pairs("--series", options.series), where=where)
    return reconstruct(model, counts, policy=policy, start=options.start, seed=options.seed)
