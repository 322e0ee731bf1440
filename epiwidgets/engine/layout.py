"""The arrays that describe a batch of runs to a solver.

A call sweeps over some values, and each combination is one *member* of the batch. Comments give
each array's axes in these words:

    n             age groups: the model's bands, split at every edge of a measure
    P             parameter sets; members that differ only in measures or start share one
    compartments  those of the model, followed by counters
    size          compartments × n, the length of a state
    flows         arrows between compartments, the infections first
    feeds         counters of severe illness that an infection adds to, each with a weight
    spreaders     the infectious compartments, once for each strain that they spread
    rows          of coefficients: one for each flow, then each feed, then each spreader
    strains       the separate forces of infection
    settings      places where people meet, each with a contact matrix
    terms         one compartment's part in one output
    bands         the age bands that results are reported in
    triggers      the measures that have a trigger

A state is flat: compartment c of age group i is at c * n + i, as a share of that group.
"""

import itertools
from typing import NamedTuple

import numpy as np

MOST_STEPS = 1_000_000
INSTANT = 1e-9
"""Days closer than this are the same moment."""
YEAR = 365
LANES = 4
"""Ages worked on at once. Groups that hold nobody make their number up to a multiple of this."""
RUNS_AT_ONCE = 8
"""Runs worked on at once, by the solver that estimates many."""

# What a contact reduction cuts. PREFERENTIAL is Zhao and Feng's mixing, which follows activity.
INFECTIOUS, SUSCEPTIBLE, MUTUAL, PREFERENTIAL = range(4)
# Kinds of measure.
DISTANCE, DETECT, SCALE, IMPORT, VACCINATE, TRANSMIT, CONTACTS = range(7)
# Kinds that take factors by age from a table, for rows or for all contacts; and the kind that lifts
# what people were found to be doing, to make way for a measured level of contact.
SCALE_BY_TABLE, FITTED, MAKE_WAY = range(7, 10)
# Kinds that vary between switches: a season, a variant's factor, its escape from immunity, a
# vaccine's protection as that leaves it, and the hazard of a rollout's doses.
SEASON, TAKE_OVER, ESCAPE, PROTECT, DOSES = range(10, 15)
# The rows of a table of DOSES at each knot: doses a day, those eligible, and their change a day.
GIVEN, ELIGIBLE, GROWTH = range(3)
# A measure's numbers. A vaccination's are its coverage, with its duration as RAMP and its efficacy
# as SECOND.
STRENGTH, START, END, RAMP, ON, OFF, SECOND, ON_AT, OFF_AT, DELAY = range(10)
NUMBERS = 10
# A detection's SECOND is the share of cases found, and a season's is its peak day. A variant's is
# its halfway day, with its advantage as ON. That of a cut or a survey is 1 if it makes way, and
# minus its depth if it is a lockdown that others make way for. A table's STRENGTH says which of its
# sets to use. The last three are a trigger's.
# A trigger's memory: whether it has one, the START of its measure, a total's rise so far, and then
# whether each of the latest days called for it.
RESUMES, SINCE, SO_FAR, CALLS = range(4)
# How an output is read: as it stands, by its rise since day 0 or since the day before, or as R_t.
LEVEL, TOTAL, CHANGE, REPRODUCTION = range(4)
# How a vaccination's targets flag flows. WHOLE: those whom it protects take this one, and the
# rest stay. Or else everyone dosed moves: those for whom it TAKES, and on the next flow, FAILS.
WHOLE, TAKES, FAILS = 1, 2, 3
# A survey's contacts are further settings, with no transmission until it is in force. Its targets
# flag what it REPLACES, and each of its own with 1 + the usual setting that it stands in for.
REPLACES = -1
# What the rows of Plan.strides and Plan.offsets locate. From MEASURES on, each one's NUMBERS.
# SPAN is a solver's own: the days over which it holds the coefficients, if it does.
PARAMETER_SET, INITIAL_STATE, ASKED_DAY, RUN, SPAN, MEASURES = range(6)
# A flow's role in a run by chance.
COUNTING, BULK, EPIDEMIC = range(3)
# The row of Work.states that holds the state. The others are the solver's own.
Y = 7
# What to compute for each member of a batch.
TRAJECTORY, SUMMARY, RADIUS, NEXT_GENERATION, ESTIMATE = range(5)
# The columns of a summary.
# The last four are repeated for each output whose peak is kept.
ENDED, RISE, PEAK, PEAK_DAY, DAYS_OVER, LAST_EXCESS = range(6)
PER_PEAK = 4
ENDED_BELOW = 1e-6
"""The share of people infected under which an outbreak may count as over."""
NONE = -1
_NO_PLACES = np.empty(0, np.int64)


class System(NamedTuple):
    """A model on a grid of ages."""

    source: np.ndarray  # (flows,) compartments; the infections come first
    target: np.ndarray  # (flows,)
    tally: np.ndarray  # (flows,) the counter that each also adds to, or NONE
    rates: np.ndarray  # (P, flows + feeds, n); for an infection, relative susceptibility
    infections: int  # how many of the flows are infections
    first_infection: np.ndarray  # (strains + 1,) where each strain's infections start
    cause: np.ndarray  # (infections,) the strain of each
    first_feed: np.ndarray  # (infections + 1,) where each one's feeds start
    fed: np.ndarray  # (feeds,) their counters
    first_spreader: np.ndarray  # (strains + 1,)
    spreaders: np.ndarray  # the infectious compartments
    weights: np.ndarray  # (P, spreaders, n), their infectiousness
    infected: np.ndarray  # compartments that can still lead to infection, downstream first
    cyclic: bool  # whether people can go round among those
    compartments: int  # those that hold people; the ones after them only count
    hastened: np.ndarray  # the flows that detection speeds up
    undetected: np.ndarray  # (P, n) one over the mean time that they take without it
    contacts: np.ndarray  # (settings, infectious age, exposed age)
    transmission: np.ndarray  # (P, settings)
    side: int
    activity: np.ndarray  # (P, n), for PREFERENTIAL
    preference: np.ndarray  # (P, n), for PREFERENTIAL
    group: np.ndarray  # (n,) the model's own group that each age belongs to
    shares: np.ndarray  # (n,) of the population
    daily: bool  # whole days rather than continuous time; vaccination then scales contacts
    replenishes: bool  # whether anything flows back into the susceptible compartments
    products: np.ndarray = _NO_PLACES  # the right-hand side: see `with_products`
    drained: np.ndarray = _NO_PLACES  # (compartments,) 1 where some change depends on it


PER_ENTRY = 5


def with_products(system: System, rows: int) -> System:
    """The system with its right-hand side spelled out, for so many compartments and counters.

    A product is the place of a factor in Work.rates, and that of the other in a row of Work.stages.
    An entry of `products` has a gain, a loss, and the place of the compartment's next entry or 0.
    Each compartment's first is at its own index. Most need no other, which saves the kernel loops.
    In a first entry, a loss of NONE is no loss, and a gain of NONE is the loss of the entry before.
    """
    n, flows = len(system.shares), len(system.source)
    ones = system.rates.shape[1] + len(system.spreaders)
    nothing = ones + 1, 0
    gains: list[list[tuple[int, int]]] = [[] for _ in range(rows)]
    losses: list[list[tuple[int, int]]] = [[] for _ in range(rows)]
    for f, source in enumerate(system.source):
        product = (ones, rows + f) if f < system.infections else (f, source)
        losses[source].append(product)
        for row in (system.target[f], system.tally[f]):
            gains[row] += [product] * int(row != NONE)
    for f in range(system.infections):
        for k in range(*system.first_feed[f : f + 2]):
            gains[system.fed[k]].append((flows + k, rows + f))
    firsts, others, passed = [], list[list[int]](), nothing
    for gain, loss in zip(gains, losses, strict=True):
        pairs = [*itertools.zip_longest(gain, loss, fillvalue=nothing)] or [(nothing, nothing)]
        entries = [[n * place for place in (*a, *b)] + [0] for a, b in pairs]
        for before, entry in itertools.pairwise(entries):
            before[-1] = PER_ENTRY * (rows + len(others))
            others.append(entry)
        for place, usual, product in zip((0, 2), (passed, nothing), pairs[0], strict=True):
            entries[0][place] = NONE if product == usual else entries[0][place]
        firsts.append(entries[0])
        passed = pairs[0][1]
    return system._replace(
        products=np.array(firsts + others, np.int64).ravel(),
        drained=np.isin(range(rows), [*system.source, *system.spreaders]).astype(np.int64),
    )


class Plan(NamedTuple):
    """Measures and initial states, and where each member of the batch finds its own.

    Each row of `strides` and `offsets` locates one thing for the member at some index along the
    swept `dims`: it is at offset + Σ index · stride.
    """

    shape: np.ndarray  # (dims,)
    strides: np.ndarray  # (rows, dims)
    offsets: np.ndarray  # (rows,) into `pool`
    pool: np.ndarray
    initial: np.ndarray  # (states, size)
    kinds: np.ndarray  # (measures,)
    order: np.ndarray  # (measures,) in which they act
    reach: np.ndarray  # (measures, n), 0 where a measure does not apply
    targets: np.ndarray  # (measures, any): flags for settings, or for rows
    first_flagged: np.ndarray  # (measures + 1,)
    flagged: np.ndarray  # the same as a list for each measure
    varying: np.ndarray  # the measures that vary between switches, with ESCAPE before PROTECT
    varied: np.ndarray  # the rows that those change
    first_knot: np.ndarray  # (measures + 1,)
    knots: np.ndarray  # the days on which each measure moves to the next part of its table
    first_entry: np.ndarray  # (measures,) where each one's table starts
    tables: np.ndarray  # (entries, n), each by (set, knot) or by (knot, row of DOSES)
    fitted: bool  # whether any measure is FITTED
    triggered: np.ndarray  # (triggers,) their places among the measures
    readings: np.ndarray  # (triggers,) what each one reads
    gauges: np.ndarray  # (P, triggers, size) weights on the state that give people
    memory: np.ndarray  # (states or 1, triggers, CALLS + days remembered)


class Request(NamedTuple):
    """What to compute. An output is a weighted sum of compartments, one term at a time."""

    mode: int
    days: int
    tolerance: float
    readings: np.ndarray  # (outputs,) how each is read
    first_term: np.ndarray  # (outputs + 1,) where each one's terms start
    reads: np.ndarray  # (terms,) each one's compartment
    weights: np.ndarray  # (P, terms, n)
    watched: np.ndarray  # the compartments that are read on every day
    band: np.ndarray  # (n,) the reported band that each age adds to
    unsplit: bool  # whether each age that holds people is a band of its own
    per_share: np.ndarray  # (n,) one over the share of the population in that band, or 0
    beds: np.ndarray  # (P, peaks) for a summary's first outputs, the loads to count days over
    series: np.ndarray  # out: (outputs, members, times, bands); a summary's times are first, last
    radius: np.ndarray  # out: (members, times), R_t; empty when not wanted
    by_age: np.ndarray  # out: (members, times, bands), R_t by age; or the next-generation matrix
    summary: np.ndarray  # out: (members, columns)
    in_force: np.ndarray  # out: (members, times, triggers); a summary adds up the days
    last: np.ndarray  # out: (members, size), the last state; empty when not wanted
    memory: np.ndarray  # out: with `last`, as in a Plan


class Stochastic(NamedTuple):
    """What runs of whole people need besides. Their initial states are in people, not shares."""

    seed: int
    keys: np.ndarray  # ((marks + 1) * (flows + 1),) what tells each random stream from the others
    people: float  # in all
    each: np.ndarray  # (size,) one person as a share of their age group
    first_cases: np.ndarray  # (states,) to be picked from the first compartment
    seeded: np.ndarray  # the compartment and any counter that those join
    role: np.ndarray  # (flows,)
    roles: np.ndarray  # COUNTING, BULK and EPIDEMIC
    order: np.ndarray  # (compartments,) as people pass through them
    loops: bool  # whether some flow goes against that order
    exits: np.ndarray  # (flows,) sorted by source
    first_exit: np.ndarray  # (compartments + 1,) where each one's are in `exits`
    marks: np.ndarray  # (P, marks, n) the chance of each mark
    marked: np.ndarray  # (marks, compartments) the row that counts the marked there, or NONE

    @property
    def scratch(self) -> dict[str, int]:
        return {"streams": len(self.keys)}


# The parts of Work.wide. The first five are states, each followed by the flux of each infection.
NOW, SLOPE, TOTAL_SO_FAR, STAGE_A, STAGE_B = range(5)
COEFFICIENTS, AT_RISK, SPREADING, IMPORTS, MATRIX, LOADS, GAUGE, BY_LANE = range(5, 13)


class Sums(NamedTuple):
    """A system's slopes as sums of products, for the solver that takes runs side by side."""

    live: np.ndarray  # the compartments that the estimate depends on
    first: np.ndarray  # (live + 1,) where each one's products start
    reads: np.ndarray  # (products,) a compartment, or after those an infection's flux
    flow: np.ndarray  # (products,) whose rate multiplies it; NONE for the total rate out
    sign: np.ndarray  # (products,)
    gauge: np.ndarray  # (P, size) weights on the state that give the output
    peaks: bool  # whether the output's peak is wanted, as well as its rise
    endings: bool  # whether ENDED is
    at: np.ndarray  # where each part of Work.wide starts, and where the last one ends

    @property
    def scratch(self) -> dict[str, int]:
        return {"wide": int(self.at[-1])}


class Tape(NamedTuple):
    """One run in fixed steps under a schedule of cuts, as its gradient needs it."""

    times: np.ndarray  # (steps + 1,)
    block: np.ndarray  # (steps,) the block of days that each step is in
    spell: np.ndarray  # (steps,) equal where the plan's measures give equal coefficients
    cohort: np.ndarray  # (n,) the cohort that each age is in
    places: np.ndarray  # (settings,) 1 where the cuts apply
    cuts: np.ndarray  # (blocks, cohorts)
    gauges: np.ndarray  # (levels, size) weights on the state
    levels: np.ndarray  # out: (levels, steps + 1) each gauge's reading
    level_adjoint: np.ndarray  # (levels, steps + 1) the objective's slope in each reading
    adjoint: np.ndarray  # (size,) its slope in the last state; overwritten
    slopes: np.ndarray  # added to: (blocks, cohorts) its slope in each cut
    stages: np.ndarray  # scratch: (steps, stages, 2 + infections, n)
    kept: np.ndarray  # scratch: (settings, n) the share of contacts that the plan leaves
    kept_adjoint: np.ndarray  # scratch: (settings, n)
    pairs: np.ndarray  # scratch: (n * n,) the adjoint of each entry of the matrix


class Work(NamedTuple):
    """One thread's scratch space, as the kernel allocates nothing."""

    numbers: np.ndarray  # (MEASURES + measures * NUMBERS,) this member's
    places: np.ndarray  # where in the pool they are
    rates: np.ndarray  # ((rows + 2) * n,) under the measures now in force, then ones and zeros
    weights: np.ndarray  # (spreaders * n,) the last of those rows
    steady: np.ndarray  # (rows * n,) the same, before the measures that vary
    knot: np.ndarray  # (measures,) the part of its table that each is in
    loads: np.ndarray  # (strains * n,) the infectiousness of each age
    forces: np.ndarray  # (strains * n,) the force of infection on each age
    susceptible: np.ndarray  # (strains * n,) the share open to each strain
    risk: np.ndarray  # (strains * strains * n,) see `reproduction`
    joint: np.ndarray  # ((strains * n)²,) the next-generation matrix of several strains
    eigen: np.ndarray  # (rows named below, strains * n)
    matrix: np.ndarray  # (n * n,) force of infection per infectious share, laid out likewise
    transposed: np.ndarray  # (n * n,) the same the other way round, for R_t by age
    factors: np.ndarray  # (settings, n)
    transmission: np.ndarray  # (settings,)
    by_age: np.ndarray  # (rows named below, n)
    yields: np.ndarray  # (strains * compartments, n) infectiousness still to come
    leaving: np.ndarray  # (compartments, n) total rate out
    readings: np.ndarray  # (outputs, n) before they are added up in bands
    bases: np.ndarray  # (outputs, n) the readings that rises are counted from
    states: np.ndarray  # (11, size)
    stages: np.ndarray  # (2, size + infections * n) a state, and those who take each infection
    weighting: np.ndarray  # those of `tableau`, times the length of this step
    squares: np.ndarray  # (2, strains * n, strains * n)
    linear: np.ndarray  # (compartments, compartments)
    dosed: np.ndarray  # (measures,) whether each has just been given
    triggers: np.ndarray  # (triggers, columns named below)
    called: np.ndarray  # (triggers, days remembered + days) whether each day's test called for it
    flux: np.ndarray  # (flows * n,) people a day, in a run by chance
    speeds: np.ndarray  # (flows,) its sum over ages
    clocks: np.ndarray  # (flows,) the wait left on each flow's clock; negative until drawn
    streams: np.ndarray  # the state of each random stream
    wide: np.ndarray  # single precision, with RUNS_AT_ONCE runs side by side in each place
    runs: np.ndarray  # (RUNS_AT_ONCE + 1, any) what else is kept of each, and of a shared beginning


# Rows of Work.by_age.
IMPORTED, UNPROTECTED, HASTE, HABIT, LIFTED, SCRATCH, PRODUCT, RESULT = range(8)
# Rows of Work.eigen.
VECTOR, BEFORE, EARLIER, SCALED, IMAGE, ONES = range(6)
# Columns of Work.triggers: the start that was asked for, the reading to count a rise from, and the
# latest rise.
EARLIEST, BASE, RISEN = range(3)
