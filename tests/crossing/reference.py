"""A second route to any declared model's numbers: SciPy and NumPy, from the manual's rules.

It reads a model's declaration and shares no code with the engine. Measures must follow the bands.
"""

import functools

import numpy as np
from scipy.integrate import solve_ivp

import epiwidgets as ew
from tests.crossing.cases import SURVEY
from tests.support.equations import radius, solve

EVERYONE = ew.Ages(0)


def _share_in_force(measure, t, since):
    if since < measure.start or (measure.end is not None and since >= measure.end):
        return 0
    if measure.cycle and (since - measure.start) % sum(measure.cycle) >= measure.cycle[0]:
        return 0
    return min(1, (t - measure.start) / measure.ramp) if measure.ramp else 1


def _share_protected(campaign, t):
    done = np.clip((t - campaign.day) / campaign.over_days, 0, 1) if campaign.over_days else 1
    return campaign.coverage * campaign.efficacy * done * (t >= campaign.day)


def _parts(measure):
    if not isinstance(measure, ew.Lockdown):
        return [measure]
    cuts = measure.cuts.items()
    return [ew.Distancing(measure.depth * cut, settings=s, **measure.scope) for s, cut in cuts]


class Reference:
    def __init__(self, model, policy=None):
        self.model, self.declared = model, model.declaration
        self.names, self.people = list(model.compartments), model.population.counts
        self.ones, self.beta = np.ones(len(self.people)), 1
        self._reach = functools.cache(lambda ages: ages.mask(model.population.ages))
        self.contacts = model.population.reciprocal().contacts
        self.measures, self._held = [], (None, None)
        if model.chosen_r0 is not None:
            self.beta = model.chosen_r0 / self.reproduction({}, 0)
        self.measures = [part for m in ew.Policy(policy or ew.Policy()) for part in _parts(m)]

    def _each(self, kind):
        for measure in self.measures:
            if isinstance(measure, kind):
                yield measure, self._reach(measure.ages or EVERYONE)

    def _scale(self, name, t, since):
        factor = self.ones
        for m, reach in self._each(ew.Scale):
            if m.rate == name:
                factor = factor * (1 + (m.factor - 1) * reach * _share_in_force(m, t, since))
        return factor

    def _unprotected(self, t):
        left = self.ones
        for m, reach in self._each(ew.Vaccination):
            left = left * (1 - _share_protected(m, t) * reach)
        return left

    def mixing(self, t, since):
        """The force of infection on each age, per infectious share of each."""
        model, total = self.model, 0
        for setting in model.settings or [None]:
            kept = self.ones
            for m, reach in self._each(ew.Distancing):
                if m.settings is None or setting in m.settings:
                    kept = kept * (1 - m.reduction * reach * _share_in_force(m, t, since))
            if model.preferential_mixing():
                activity, own = (np.ravel(x) for x in model.preferential_mixing())
                others = (1 - own) * activity * kept * self.people
                whom = np.diag(own) + np.outer(1 - own, others / others.sum())
                return self.beta * (activity * kept)[:, None] * whom
            sides = {"infectious": kept, "susceptible": kept[:, None]}
            factor = sides.get(model.side, np.minimum.outer(kept, kept))
            contacts = self.contacts[setting]
            for m, _ in self._each(ew.Contacts):
                pairs = self.people[:, None] * np.array(SURVEY)
                surveyed = (pairs + pairs.T) / (2 * self.people[:, None])
                shared = surveyed * contacts / sum(self.contacts.values())
                contacts = contacts + (shared - contacts) * _share_in_force(m, t, since)
            total = total + factor * contacts
        both = np.outer(*[self._unprotected(t)] * 2) if model.daily else 1
        return self.beta * total * both

    def rates(self, t, since):
        """Each flow's source, target and rate."""
        flows = self.declared.transitions
        rates = [np.ravel(f.rate) * self._scale(f.name, t, since) for f in flows]
        detected = [f.source == self.declared.detected for f in flows]
        natural = sum(np.ravel(f.rate) for f, hit in zip(flows, detected, strict=True) if hit)
        haste = self.ones
        for m, reach in self._each(ew.Detection):
            stay = m.found * np.minimum(m.days, 1 / natural) + (1 - m.found) / natural
            faster = (1 / (stay * natural) - 1) * reach * _share_in_force(m, t, since)
            haste = np.maximum(haste, 1 + faster)
        rates = [rate * haste if hit else rate for rate, hit in zip(rates, detected, strict=True)]
        if self.model.daily:  # its one flow
            rates = [1 - np.exp(-rate) for rate in rates]
        return [(f.source, f.target, rate) for f, rate in zip(flows, rates, strict=True)]

    def weights(self, t, since):
        season = self.ones
        for m, reach in self._each(ew.Seasonality):
            swing = m.amplitude * np.cos(2 * np.pi * (t - m.peak_day) / 365)
            season = season * (1 + swing * reach * _share_in_force(m, t, since))
        return {
            name: season
            * np.ravel(weight)
            * self._scale(self.model.infectiousness_name(name), t, since)
            for name, weight in self.declared.infectious.items()
        }

    def susceptibility(self, flow, t, since):
        model, given = self.model, np.ravel(flow.susceptibility)
        if model.name != "Respiratory":  # which declares it
            given = given * np.ravel(model.band_values.susceptibility)
        return given * self._scale("susceptibility", t, since)

    def state(self, initial):
        shares = {name: initial.get(name, 0) * self.ones for name in self.names}
        shares[self.names[0]] = 1 - sum(shares.values())
        return shares

    def vaccinated(self, shares, unprotected):
        if self.model.daily or not self.declared.immune:
            return shares
        open_to_it = self.declared.susceptible
        moved = {name: shares[name] * (1 - unprotected) for name in open_to_it}
        shares = {name: share - moved.get(name, 0) for name, share in shares.items()}
        return shares | {self.declared.immune: shares[self.declared.immune] + sum(moved.values())}

    def reproduction(self, initial, t):
        """Van den Driessche and Watmough's F V⁻¹."""
        shares = self.vaccinated(self.state(initial), self._unprotected(t))
        n, infected = len(self.ones), self.declared.infected
        at = {name: slice(k * n, (k + 1) * n) for k, name in enumerate(infected)}
        new, moves = np.zeros((2, len(at) * n, len(at) * n))
        for source, target, rate in self.rates(t, t):
            if source in at:
                moves[at[source], at[source]] += np.diag(rate)
                if target in at:
                    moves[at[target], at[source]] -= np.diag(rate)
        for flow in self.declared.infections:
            exposed = (self.susceptibility(flow, t, t) * shares[flow.source])[:, None]
            for name, weight in self.weights(t, t).items():
                new[at[flow.target], at[name]] += exposed * self.mixing(t, t) * weight
        return radius(new @ np.linalg.inv(moves))

    def _coefficients(self, t, since):
        """What does not depend on the state. Only ramps change it between switches."""
        ramping = any(since < m.start + m.ramp for m in self.measures if getattr(m, "ramp", 0))
        if ramping or self._held[0] != since:
            imported = sum(
                m.per_day * reach / (reach @ self.people) * _share_in_force(m, t, since)
                for m, reach in self._each(ew.Importation)
            )
            risks = [(f, self.susceptibility(f, t, since)) for f in self.declared.infections]
            self._held = since, (self.mixing(t, since), imported, self.rates(t, since), risks)
        return self._held[1]

    def change(self, t, since, *values):
        y = dict(zip(self.names, values, strict=True))
        mixing, imported, flows, risks = self._coefficients(t, since)
        force = mixing @ sum(w * y[c] for c, w in self.weights(t, since).items()) + imported
        flows = [*flows, *((f.source, f.target, risk * force) for f, risk in risks)]
        for m, reach in self._each(ew.Vaccination):
            if m.day <= since < m.day + m.over_days and not self.model.daily:
                hazard = m.coverage * m.efficacy / m.over_days / (1 - _share_protected(m, t))
                flows += [
                    (s, self.declared.immune, hazard * reach) for s in self.declared.susceptible
                ]
        change = dict(zip(y, np.zeros_like(values), strict=True))
        for source, target, rate in flows:
            change[source] -= rate * y[source]
            change[target] += rate * y[source]
        return list(change.values())

    def _jump(self, t, y):
        shares = dict(zip(self.names, y, strict=True))
        for m, reach in self._each(ew.Vaccination):
            if m.day == t and not m.over_days:
                shares = self.vaccinated(shares, 1 - m.coverage * m.efficacy * reach)
        return np.array(list(shares.values()))

    def _level(self, output, y, day, gauges):
        if output in self.names:
            return y[self.names.index(output)] @ self.people
        if output == "r_t":
            return self.reproduction(dict(zip(self.names[1:], y[1:], strict=True)), day)
        return gauges[output](y, day)

    def _step(self, y, day):
        if self.model.daily:
            return y + self.change(day, day, *y)

        def slope(t, flat):
            return np.ravel(self.change(t, day, *flat.reshape(y.shape)))

        path = solve_ivp(slope, (day, day + 1), y.ravel(), "DOP853", rtol=1e-10, atol=1e-14)
        return path.y[:, -1].reshape(y.shape)

    def stepped(self, initial, days, gauges=None):
        """The same a day at a time, with triggers, and each one's days of being on."""
        given, y = self.measures, np.array(list(self.state(initial).values()))
        dated = [m for m in given if not m.trigger]
        called = {k: [False] for k, m in enumerate(given) if m.trigger}
        live, rows, on = {}, [], {k: [] for k in called}
        self.measures = dated
        for day in range(days + 1):
            for k, calls in called.items():
                m, trigger = given[k], given[k].trigger
                level = self._level(trigger.output, y, day, gauges)
                low = trigger.off is not None and level <= trigger.off
                calls.append(level >= trigger.on or (calls[-1] and not low))
                first = "day" if isinstance(m, ew.Vaccination) else "start"
                over = day >= (getattr(m, "end", None) or np.inf)
                if over or not calls[max(day + 1 - int(trigger.delay), 0)]:
                    live.pop(k, None)
                elif k not in live and day >= getattr(m, first):
                    live[k] = m.replace(trigger=None, **{first: day})
                on[k].append(k in live)
            self.measures = [*dated, *live.values()]
            rows.append(y := self._jump(day, y))
            y = self._step(y, day)
        self.measures = given
        return np.stack(rows, 1) * self.people, on

    def run(self, initial, days):
        """People by (compartment, day, age). Every dated switch must be on a fifth day."""
        if any(m.trigger for m in self.measures):
            return self.stepped(initial, days)[0]
        start = np.array(list(self.state(initial).values()))
        if not self.model.daily:
            path = solve(self.change, start, days, range(0, days, 5), self._jump, rtol=1e-9)
            return path * self.people
        rows = [start]
        for day in range(days):
            rows.append(rows[-1] + self.change(day, day, *rows[-1]))
        return np.stack(rows, 1) * self.people
