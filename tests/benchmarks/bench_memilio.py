"""SEIR and SECIR years beside MEmilio's C++ (the `bench` extra): CPU time, one thread, defaults."""

import importlib.util
import os
import time
from unittest import mock

import numpy as np
import xarray as xr

import epiwidgets as ew
from epiwidgets.models import CompartmentModel, Declaration, Flow, Infection
from tests.benchmarks.bench_engine import problem, with_odeint
from tests.benchmarks.timing import report, times_as_fast


def cpu_seconds(work, repeats):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


SECIR_PARAMETERS = {
    "TimeExposed": 3.2,
    "TimeInfectedNoSymptoms": 2,
    "TimeInfectedSymptoms": 6,
    "TimeInfectedSevere": 12,
    "TimeInfectedCritical": 8,
    "RelativeTransmissionNoSymptoms": 1,
    "RiskOfInfectionFromSymptomatic": 0.5,
    "MaxRiskOfInfectionFromSymptomatic": 0.5,
    "RecoveredPerInfectedNoSymptoms": 0.25,
    "SeverePerInfectedSymptoms": 0.05,
    "CriticalPerSevere": 0.25,
    "DeathsPerCritical": 0.3,
}


class SECIR(CompartmentModel):
    """MEmilio's flows with those parameters. It leaves the dead out of N, and we do not."""

    def declare(self, p):
        flows = [Infection("S", "E"), Flow("E", "C", 1 / 3.2)]
        for here, worse, share, days in (
            ("C", "I", 0.75, 2),
            ("I", "H", 0.05, 6),
            ("H", "U", 0.25, 12),
            ("U", "D", 0.3, 8),
        ):
            flows += [Flow(here, worse, share / days), Flow(here, "R", (1 - share) / days)]
        infectious = {"C": 1, "I": 0.5}
        return Declaration(
            list("SECIHURD"), flows, infectious, deaths={"D": 1}, hospital={"H": 1, "U": 1}
        )


def peer(name, population, rates):
    """A function that runs the same model."""
    import memilio.simulation as mio

    mio.set_log_level(mio.LogLevel.Off)
    module = importlib.import_module(f"memilio.simulation.o{name.lower()}")
    model, states = module.Model(len(rates)), module.InfectionState
    is_seir = name == "SEIR"
    values = {"TimeExposed": 4.6, "TimeInfected": 5} if is_seir else SECIR_PARAMETERS
    seeded = states.Infected if is_seir else states.InfectedSymptoms
    for k, people in enumerate(population.counts):
        group = mio.AgeGroup(k)
        model.populations[group, states.Susceptible] = people * (1 - 1e-5)
        model.populations[group, seeded] = people * 1e-5
        for parameter, value in {**values, "TransmissionProbabilityOnContact": 1}.items():
            getattr(model.parameters, parameter)[group] = value
    model.parameters.ContactPatterns.cont_freq_mat[0].baseline = rates
    return lambda: module.simulate(0, 365, 0.1, model)


def compare_at(kind, groups, runs, targets=(None,) * 3):
    population, rates = problem(groups)
    model = kind(population, rates=rates, initial={"I": 1e-5})
    theirs, people = peer(model.name, population, rates), population.counts
    ends = {
        "Our": model.run()["S"].values[-1] / people,
        "MEmilio's": theirs().get_last_value().reshape(groups, -1)[:, 0] / people,
    }
    print(f"  {model.name}, {groups} groups")
    if kind is SECIR:
        report("  The two differ at the end by", 1e6 * np.ptp([*ends.values()], 0).max(), "ppm")
    else:
        exact = with_odeint(rates, 1e-12)[-1, :groups]
        for name, end in ends.items():
            report(f"  {name} error at the end", 1e9 * np.abs(end - exact).max(), "ppb")
    report("  MEmilio, a run", 1e3 * cpu_seconds(theirs, 10), "ms")
    sweep = ew.Distancing(xr.DataArray(np.linspace(0, 0.3, runs), dims="run"))
    outputs = model.compartments
    ours = {
        "One run": lambda: cpu_seconds(lambda: model.run(outputs=outputs), 30),
        "A sweep": lambda: cpu_seconds(lambda: model.run(sweep, outputs=outputs), 1) / runs,
        "Its summary": lambda: cpu_seconds(lambda: model.summary(sweep), 1) / runs,
    }
    for (name, timer), target in zip(ours.items(), targets, strict=True):
        ratio = times_as_fast(timer, lambda: cpu_seconds(theirs, 20), 9)
        report(f"  {name}, as fast as MEmilio", ratio, "×", at_least=target)


def main():
    if not importlib.util.find_spec("memilio"):
        return print("  MEmilio: not run, as the bench extra is not installed")
    with mock.patch.dict(os.environ, EPIWIDGETS_THREADS="1"):
        compare_at(ew.models.SEIR, 16, 2000, (2, 10, 15))
        compare_at(SECIR, 16, 1000)
        compare_at(ew.models.SEIR, 85, 300)
