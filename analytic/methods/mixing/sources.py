"""Describes each source of noise that is drawn once a day by a sequence of quadrature rules.

Those sources are the pace, the show rate when show-ups are correlated, and on some days the late
start.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtr

from analytic.day import Day, with_noise
from analytic.methods.late_start import lateness
from analytic.methods.lattice.solution import is_smooth, near_one_point
from analytic.methods.mixing import quadrature
from analytic.methods.mixing.quadrature import Points
from showup_model import Law, Scenario
from showup_model.arrays import Floats

# The numbers of nodes in successive Gauss rules.
_ORDERS = (3, 5, 8, 12, 18, 27, 40, 60)
# An exact rule with up to this many nodes is used at once, since estimating an error takes three
# rules with as many nodes in all.
FEW_NODES = 16
# The answers are smooth in the pace if the services' coefficient of variation is at least this many
# times the pace's. Otherwise they have something close to a kink.
_SMOOTHING = 2
_FEW_OPENINGS = 4
# At each node, the wait for the opening is a point mass. It takes many to approximate a continuous
# distribution.
_FEWEST_OPENING_PANELS = 16
_RAREST_PACE, _LEAST_SHOW = 1e-11, 1e-13


class Rule(NamedTuple):
    """Scenarios without the source, whose weighted average approximates the scenario with it.

    If the rule `is_exact`, the average has no error.
    """

    weights: Floats
    scenarios: list[Scenario]
    is_exact: bool = False
    kink_error: float = 0.0  # The error that one kink can cause in a mean wait, in mean services.


class NoiseSource(NamedTuple):
    """A source of noise to average over.

    Attributes
    ----------
    name
        The setting's name, for messages.
    rules
        Yields ever finer rules. If an exact rule has no more nodes than the number passed to this
        function, it comes first.
    smooth
        Whether the answers are smooth functions of the value drawn, with no kinks.
    typical, nodes, extreme
        For `effort`. The whole average takes about as long as solving the `typical` scenario
        `nodes` times, and any `extreme` one once.
    """

    name: str
    rules: Callable[[int], Iterator[Rule]]
    smooth: bool
    typical: Scenario
    nodes: int
    extreme: Scenario | None = None

    @property
    def has_many_kinks(self) -> bool:
        return not self.smooth and self.nodes > FEW_NODES


def daily_source(scenario: Scenario) -> NoiseSource | None:
    """The pace if it is random, or else the show rate if show-ups are correlated, or None."""
    if pace := scenario.noise.pace:
        laws, steady = scenario.distinct_laws, with_noise(scenario, pace=None)
        smooth = is_smooth(laws, scenario.mean_service)
        smooth &= all(law.sd * pace.mean >= _SMOOTHING * pace.sd * law.mean for law in laws)
        nodes, least = (
            16 if smooth else 60,
            max(pace.lowest, pace.mean / (1 + 4 * pace.sd / pace.mean) ** 2),
        )
        if pace.atoms is not None:
            nodes, least = min(nodes, len(pace.atoms[0])), pace.lowest
        typical, quickest = (steady.with_service_scaled(factor) for factor in (pace.mean, least))
        return NoiseSource(
            "pace", partial(_paces, steady, pace, smooth), smooth, typical, nodes, quickest
        )
    if correlation := scenario.noise.show_correlation:
        steady, nodes = with_noise(scenario, show_correlation=0), scenario.customers // 2 + 1
        nodes = min(nodes, 16) if isinstance(scenario.show, float) else 16
        return NoiseSource(
            "show_correlation", partial(_show_rates, steady, correlation), True, steady, nodes
        )
    return None


def mixed_source(day: Day) -> NoiseSource | None:
    """The source to average over first, or None if there is none.

    A random late start is usually treated as work that is present at time 0. It is averaged over
    only with several servers, or if it is discrete and there are walk-ins or it has few values.
    """
    scenario, late = day.scenario, day.scenario.noise.late_start
    if (source := daily_source(scenario)) or not late or not late.sd or scenario.noise.offset:
        return source
    listed = late.atoms and (scenario.noise.walk_ins or len(late.atoms[0]) <= _FEW_OPENINGS)
    if listed or scenario.servers > 1:
        nodes = 14 * (_FEWEST_OPENING_PANELS + len(day.times))
        nodes = min(nodes, len(late.atoms[0])) if late.atoms else nodes
        typical = with_noise(scenario, late_start=None)
        return NoiseSource("late_start", partial(_openings, day, late), True, typical, nodes)
    return None


class Kinds(NamedTuple):
    """The kinds of day that a search averages over, each with its weight.

    Each has a fixed pace and independent show-ups. The other fields are those of a `Rule`.
    """

    weighted: list[tuple[float, Scenario]]
    is_exact: bool
    kink_error: float = 0.0


def kinds_of_day(scenario: Scenario, level: int, few: int = _ORDERS[0]) -> Kinds:
    """Expand each daily source by its rule number `level`, or by an earlier or last rule.

    The rules stop at the first that is exact. `few` is passed to `NoiseSource.rules`.
    """
    if not (source := daily_source(scenario)):
        return Kinds([(1.0, scenario)], True)
    for number, rule in enumerate(source.rules(few)):
        if rule.is_exact or number == level:
            break
    inner = [kinds_of_day(each, level, few) for each in rule.scenarios]
    pairs = zip(rule.weights, inner, strict=True)
    weighted = [(outer * weight, each) for outer, kinds in pairs for weight, each in kinds.weighted]
    return Kinds(
        weighted, rule.is_exact and all(kinds.is_exact for kinds in inner), rule.kink_error
    )


def _paces(steady: Scenario, pace: Law, smooth: bool, few: int) -> Iterator[Rule]:
    """Ever finer rules for the pace: first Gauss rules, then more and more panels."""
    tail = np.array([quadrature.bulk_end(pace)])
    points = quadrature.fine_points(pace, tail)

    def rules() -> Iterator[Points]:
        if len(points.values) <= few:
            yield points
        cut = int(points.values.searchsorted(tail[0]))
        far = quadrature.gauss_rule(points.between(cut, len(points.values)), 2)
        for order in _ORDERS[: 4 if smooth else 2]:
            near = quadrature.gauss_rule(points.between(0, cut), order)
            yield Points(*map(np.concatenate, zip(near, far, strict=True)))
        for edges in quadrature.ever_more_panels(points, 8 if smooth else 4):
            yield quadrature.panel_rule(points, np.append(edges, tail))

    for factors, weights in rules():
        kept = weights * np.maximum(factors / pace.mean, 1) ** 2 > _RAREST_PACE
        scenarios = [steady.with_service_scaled(factor) for factor in factors[kept]]
        is_exact, kink_error = len(factors) == len(points.values), 0.0
        if not (smooth or is_exact):
            spacings = np.gradient(factors)
            width = max(spacings[weights.argmax()] / pace.mean, 1e-3) * steady.mean_service
            sharpness = max(near_one_point(law, width) for law in steady.distinct_laws)
            kink_error = sharpness * float((weights * spacings).max()) / 12
        yield Rule(weights[kept], scenarios, is_exact, kink_error)


def _show_rates(steady: Scenario, correlation: float, few: int) -> Iterator[Rule]:
    """Ever finer rules for the day's show rates.

    A rate drawn from Beta(p·size, (1 − p)·size) has the mean p, and gives two customers' show-ups
    the correlation 1/(size + 1).
    """
    size, unsure = min(1 / correlation - 1, 1e12), steady.show_rates < 1
    distinct, places = np.unique(steady.show_rates[unsure], return_inverse=True)
    a, b = distinct * size, (1 - distinct) * size

    def rule(weights: Floats, rates: Floats, *, is_exact: bool = False) -> Rule:
        shows = np.ones((len(weights), steady.customers))
        shows[:, unsure] = rates[:, places].clip(_LEAST_SHOW, 1)
        return Rule(weights, [replace(steady, show=row.tolist()) for row in shows], is_exact)

    if not len(distinct):
        yield Rule(np.ones(1), [steady], True)
    elif len(distinct) == 1:
        # Every answer is a polynomial in the one rate, whose degree is the number of customers who
        # share it. So a Gauss rule with `enough` nodes is exact.
        enough = len(places) // 2 + 1
        for order in [*(o for o in _ORDERS if o < enough > few), enough]:
            rates, weights = quadrature.beta_rule(a[0], b[0], order)
            yield rule(weights, rates[:, None], is_exact=order == enough)
    # Where show rates differ, each takes the same quantile of its own law. They are smooth in its
    # normal score, so integrate over that.
    else:
        for scores, weights in _normal_rules():
            yield rule(weights, betaincinv(a, b, ndtr(scores)[:, None]))


def _normal_rules() -> Iterator[Points]:
    """Ever finer rules for a standard normal variable."""
    for order in _ORDERS[:5]:
        scores, weights = np.polynomial.hermite_e.hermegauss(order)
        yield Points(scores, weights / weights.sum())
    for count in (48, 96, 192, 384):  # The trapezoid rule copes better with steep rates.
        scores = np.linspace(-6.5, 6.5, count)
        weights = np.exp(-(scores**2) / 2)
        yield Points(scores, weights / weights.sum())


def _openings(day: Day, late_start: Law, few: int) -> Iterator[Rule]:
    """Ever finer rules for a late start.

    The answers have a kink wherever the opening passes an appointment, so panels end there.
    """
    chance, law = lateness(late_start)
    bends = np.concatenate((day.times, day.marks, [day.window]))
    points = quadrature.fine_points(law, bends)

    def rules() -> Iterator[Points]:
        if len(points.values) <= max(few, 4 * _FEWEST_OPENING_PANELS):
            yield points
        for edges in quadrature.ever_more_panels(points, _FEWEST_OPENING_PANELS):
            yield quadrature.panel_rule(points, np.concatenate((edges, bends)), order=2)

    for openings, weights in rules():
        is_exact = len(openings) == len(points.values)
        if chance < 1:
            openings, weights = np.append(0.0, openings), np.append(1 - chance, chance * weights)
        scenarios = [with_noise(day.scenario, late_start=float(each)) for each in openings]
        yield Rule(weights, scenarios, is_exact)
