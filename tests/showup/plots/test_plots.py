"""Every plot draws its result's own numbers, each in the right place and under the right name."""

import dataclasses

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from scipy import stats

import showup as su
from showup.plots.kinds import KINDS
from validation import Convergence

from support import ROOT, halved, within_chance

DAY = su.Scenario(4, 0.8, su.Exponential(1.3), close=6)
NOISY = dataclasses.replace(DAY, noise=su.Noise(offset=su.Normal(0, 1), walk_ins=1))
TIMES, CUSTOMERS = [0, 0.5, 2, 3], [1, 2, 3, 4]
# In neither the order of their names nor that of their costs.
SCHEDULES = {"mine": TIMES, "together": [0, 0, 0, 0], "spread": [0, 2, 4, 6]}
DISTURBANCES = {
    "slow": {"service_factor": 1.1},
    "quick": {"service_factor": 0.3},
    "crawling": {"service_factor": 2},
}
BY_HARM = ["crawling", "slow", "all together", "quick"]
BLUE, RED = "#0072B2", "#D55E00"
COVERED = set()


def covers(kind, *result_types):
    """Record which plots a test checks, and hand it a `draw` that makes just those."""

    def draw(result, **options):
        assert isinstance(result, result_types)
        return su.plot(result, kind=kind, **options)

    COVERED.update((result_type, kind) for result_type in result_types)
    return pytest.mark.parametrize("draw", [draw], ids=[kind])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def labelled(artists, label):
    (artist,) = (artist for artist in artists if artist.get_label() == label)
    return artist


def by_legend(ax, legend=None):
    """Each name's line, found as a reader finds it: by its look in the legend."""

    def look(line):
        return to_hex(line.get_color()), line.get_marker(), line.get_linestyle()

    legend, lines = legend or ax.get_legend(), {}
    for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
        (lines[text.get_text().strip()],) = (x for x in ax.lines if look(x) == look(handle))
    return lines


def rows_from_the_top(ax):
    """The names of the rows, which must sit at 0, 1, 2, ... from the top."""
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert list(ax.get_yticks()) == list(range(len(names)))
    assert ax.yaxis_inverted()
    return names


def assert_line(line, x, y):
    assert_allclose(line.get_xydata(), np.column_stack([x, y]), atol=1e-12)


def assert_band(band, x, low, high):
    (outline,) = band.get_paths()
    edges = np.column_stack([[*x, *x], [*low, *high]])
    assert_allclose(np.unique(outline.vertices, axis=0), np.unique(edges, axis=0), atol=1e-12)


def assert_error_bars(container, x, y, *, across=0, up=0):
    (bars,) = container.lines[2]
    centres = np.column_stack([x, y])
    reach = np.column_stack(np.broadcast_arrays(across, up))
    ends = np.stack([centres - reach, centres + reach], axis=1)
    assert_allclose(bars.get_segments(), ends, atol=1e-12)


def assert_estimates(container, x, y, **margins):
    assert_line(container.lines[0], x, y)
    assert_error_bars(container, x, y, **margins)


def assert_row_bars(bars, rows, begin, end):
    drawn = [(bar.get_center()[1], bar.get_x(), bar.get_x() + bar.get_width()) for bar in bars]
    assert_allclose(drawn, np.column_stack(np.broadcast_arrays(rows, begin, end)), atol=1e-12)


def test_every_plot_has_its_numbers_checked():
    plots = {(result_type, kind) for result_type, kinds in KINDS.items() for kind in kinds}
    assert plots == COVERED


@covers("waits", su.Evaluation)
def test_exact_waits(draw):
    result = su.evaluate(DAY, TIMES)
    lines = by_legend(draw(result))
    assert_line(lines["mean"], CUSTOMERS, result.waits)
    assert_line(lines["90th percentile"], CUSTOMERS, result.wait_quantile(0.9))


@covers("waits", su.Simulation)
def test_simulated_waits_lie_in_bands_of_their_own_colour(draw):
    result = su.simulate(DAY, TIMES, replications=500, rng=1)
    ax = draw(result)
    curves = {"mean": "waits", "90th percentile": "wait_p90"}
    for (label, measure), band in zip(curves.items(), ax.collections, strict=True):
        line = by_legend(ax)[label]
        assert_line(line, CUSTOMERS, getattr(result, measure))
        assert_band(band, CUSTOMERS, *result.interval(measure))
        assert to_hex(band.get_facecolor()[0]) == to_hex(line.get_color())


# The second of two customers, booked at time 1, waits only if the first came and is still there.
# What is left of that exponential service is exponential again.
PAIR, PAIR_TIMES = su.Scenario(2, 0.8, su.Exponential(2)), [0, 1]
CHANCE_OF_WAITING = 0.8 * np.exp(-1 / 2)


def pair_cdf(waits):
    return 1 - CHANCE_OF_WAITING * np.exp(-np.asarray(waits) / 2)


@pytest.fixture(scope="module")
def pair_run():
    return su.simulate(PAIR, PAIR_TIMES, replications=50_000, rng=1, keep=True)


@pytest.mark.slow
@covers("distribution", su.Evaluation)
def test_an_exact_distribution_starts_at_its_point_mass_and_follows_the_closed_form(draw):
    ax = draw(su.evaluate(PAIR, PAIR_TIMES))
    waits, chances = by_legend(ax)["exact"].get_data()
    assert_allclose(chances, pair_cdf(waits))
    assert_allclose([waits[0], waits[-1]], [0, stats.expon(scale=2).ppf(0.99)])
    assert ax.get_ylim()[0] == 0


@covers("distribution", su.Evaluation)
def test_the_customer_is_chosen_by_booking_position(draw):
    together = su.evaluate(su.Scenario(4), [0, 0, 0, 0])
    ax = draw(together, customer=3)
    waits, chances = ax.lines[0].get_data()
    assert_allclose(chances, stats.gamma(2).cdf(waits), atol=1e-12)
    assert ax.get_title("left") == "Wait of customer 3"
    assert (draw(together, customer=1).lines[0].get_ydata() == 1).all()
    for customer in 0, 5, 1.5:
        with pytest.raises(su.InputError, match="customer must be"):
            draw(together, customer=customer)


@covers("distribution", su.Simulation)
def test_a_simulated_distribution_is_counted_and_not_interpolated(draw, pair_run):
    waits, shares = by_legend(draw(pair_run))["simulated"].get_data()
    seen = pair_run.daily_waits[:, 1]
    seen = seen[~np.isnan(seen)]
    counted = [(seen <= wait).mean() for wait in waits]
    assert_allclose(shares, counted, atol=0.1 / len(seen), rtol=0)
    assert within_chance(shares, np.sqrt(shares * (1 - shares) / len(seen)), pair_cdf(waits))


@covers("distribution", su.Validation)
def test_a_validations_distribution_is_of_the_days_that_it_judged(draw):
    # The second waits 0 or 1, so their mean wait is the share of days on which they wait.
    day = su.Scenario(2, 1, su.Empirical([1, 3]))
    result = su.validate(day, [0, 2], engine="simpy", replications=200, rng=1)
    lines = by_legend(draw(result))
    for name, at_zero in ("exact", 0.5), ("simulated", 1 - result.trials[0].waits[1]):
        waits, chances = lines[name].get_data()
        assert_allclose(chances[waits < 0.99], at_zero)
        assert (waits[-1], chances[-1]) == pytest.approx((1, 1))


@covers("qq", su.Simulation, su.Validation)
def test_a_qq_plot_pairs_the_quantiles_above_the_point_mass(draw, pair_run):
    checked = su.validate(PAIR, PAIR_TIMES, engine="compiled", replications=50_000, rng=1)
    shares = np.linspace(0.01, 0.99, 50)
    for result in pair_run, checked:
        ax = draw(result)
        exact, simulated = ax.lines[0].get_data()
        assert_allclose(exact, [0, *stats.expon(scale=2).ppf(shares)])
        seen = np.nanquantile(pair_run.daily_waits[:, 1], 1 - CHANCE_OF_WAITING * (1 - shares))
        assert_allclose(simulated, [0, *seen], rtol=0.032)  # The width of the histogram's bins.
        assert_line(labelled(ax.lines, "y = x"), [0, exact[-1]], [0, exact[-1]])


@covers("qq", su.Simulation)
def test_a_qq_plot_shows_an_engine_that_departs_from_the_model(draw):
    run = su.simulate(PAIR, PAIR_TIMES, engine=halved, replications=20_000, rng=1)
    exact, simulated = draw(run).lines[0].get_data()
    assert (simulated[10:] < 0.7 * exact[10:]).all()


def test_a_distribution_that_a_result_lacks_is_refused(pair_run):
    observed = su.validate(PAIR, PAIR_TIMES, observed=pair_run.daily_waits)
    absent = su.simulate(su.Scenario(2, [1, 1e-12]), PAIR_TIMES, replications=5, rng=1)
    for result, kind, reason in (
        (su.simulate(NOISY, TIMES, replications=5, rng=1), "qq", "needs an exact distribution"),
        (observed, "distribution", "does not keep observed waits"),
        (absent, "distribution", "customer 2 never showed"),
    ):
        with pytest.raises(su.InputError, match=reason):
            su.plot(result, kind=kind)
    assert not plt.get_fignums()


@covers("gaps", su.Evaluation, su.Simulation)
def test_each_gap_stands_over_the_customer_who_follows_it(draw):
    for result in su.evaluate(DAY, TIMES), su.simulate(DAY, TIMES, replications=50, rng=1):
        ax = draw(result)
        bars = [(bar.get_center()[0], bar.get_y(), bar.get_height()) for bar in ax.patches]
        assert_allclose(bars, [(2, 0, 0.5), (3, 0, 1.5), (4, 0, 1)])
        assert_allclose(labelled(ax.lines, "mean service").get_ydata(), 1.3)


@covers("timeline", su.Trace)
def test_a_timeline_with_a_no_show_and_someone_who_gives_up(draw):
    class Impatient(su.Behaviour):
        def gives_up_after(self, visitor):
            return 2.5

    # The third would wait until 5, so leaves at 4.5. The fourth is served then in their place.
    day = su.Scenario(4, [1, 1e-12, 1, 1], su.Constant(5))
    ax = draw(su.trace(day, [0, 1, 2, 4], engine=Impatient, rng=1))
    assert_row_bars(labelled(ax.containers, "waiting room"), [1, 3, 4], [0, 2, 4], [0, 4.5, 5])
    assert_row_bars(labelled(ax.containers, "in service"), [1, 4], [0, 5], [5, 10])
    assert_line(labelled(ax.lines, "gave up"), [4.5], [3])
    assert_line(labelled(ax.lines, "booked"), [0, 2, 4], [1, 3, 4])
    assert_line(labelled(ax.lines, "no-show"), [1], [2])
    assert_allclose(labelled(ax.lines, "end of day").get_xdata(), 10)
    assert ax.yaxis_inverted()


@covers("timeline", su.Trace)
def test_a_timeline_with_unpunctual_customers_and_walk_ins(draw):
    day = dataclasses.replace(DAY, show=1, noise=su.Noise(offset=su.Normal(0, 1), walk_ins=15))
    trace = su.trace(day, su.Schedule(TIMES, start="8:32"), rng=1)
    ax, rows = draw(trace), np.arange(1, len(trace.came) + 1)
    assert_row_bars(labelled(ax.containers, "waiting room"), rows, trace.arrived, trace.started)
    assert_row_bars(labelled(ax.containers, "in service"), rows, trace.started, trace.left)
    assert_line(labelled(ax.lines, "booked"), TIMES + [np.nan] * (len(rows) - 4), rows)
    assert ax.get_ylabel() == "Customer (walk-ins after 4)"
    assert ax.xaxis.get_major_formatter()(13) == "08:45"


@pytest.mark.slow
def test_breaks_are_shaded_and_left_out_of_the_gaps():
    day, times = dataclasses.replace(DAY, breaks=[(1, 40)], last_booking=45), [0, 0.5, 40, 41]
    compared = su.compare(day, {"a": times, "b": [0, 0, 0, 0]}, su.Costs(server=0), replications=9)
    for ax in su.plot(su.trace(day, times, rng=1)), su.plot(compared, kind="times"):
        shade = labelled(ax.patches, "break")
        assert_allclose(shade.get_extents().transformed(ax.transData.inverted()).intervalx, [1, 40])
        assert [45, 45] in [list(line.get_xdata()) for line in ax.lines]
    ax = su.plot(su.evaluate(day, times), kind="gaps")
    assert_allclose([bar.get_height() for bar in ax.patches], [0.5, 0.5, 1])
    assert_line(labelled(ax.lines, "plus a break"), [3], [0.5])


@pytest.fixture(scope="module")
def validation():
    return su.validate(DAY, TIMES, replications=400, rng=1)


@covers("waits", su.Validation)
def test_each_engines_waits_stand_beside_the_exact_ones(draw, validation):
    ax = draw(validation)
    assert_line(labelled(ax.lines, "exact"), CUSTOMERS, su.evaluate(DAY, TIMES).waits)
    assert len(ax.containers) == len(validation.trials) == 2
    for trial in validation.trials:
        drawn = labelled(ax.containers, f"{trial.source}, {trial.days:,} days")
        assert_line(drawn.lines[0], CUSTOMERS, trial.waits)
        assert_allclose(np.array(drawn.lines[2][0].get_segments())[..., 1].T, trial.intervals)
    assert ax.get_title("left") == f"Verdict: {validation.verdict}"


@covers("waits", su.Validation)
def test_claimed_waits_stand_beside_the_exact_ones(draw):
    claimed = [0, 3, 1, 2]
    ax = draw(su.validate(DAY, TIMES, claimed=claimed, replications=50, rng=1))
    assert_line(labelled(ax.lines, "claimed"), CUSTOMERS, claimed)
    assert_line(labelled(ax.lines, "exact"), CUSTOMERS, su.evaluate(DAY, TIMES).waits)


@covers("end", su.Validation)
def test_where_only_the_end_is_exact_each_engines_error_in_it_is_drawn(draw):
    day = dataclasses.replace(DAY, noise=su.Noise(offset=su.Uniform(-1, 1)))
    result = su.validate(day, TIMES, engine="compiled", replications=400, rng=1)
    ax, (trial,) = draw(result), result.trials
    assert rows_from_the_top(ax) == ["end", "overtime"]
    errors = [mean - getattr(result.exact, name) for name, mean in trial.day_means.items()]
    drawn = labelled(ax.containers, "compiled, 400 days")
    assert_line(drawn.lines[0], errors, [0, 1])
    bars = [ends - getattr(result.exact, name) for name, ends in trial.day_intervals.items()]
    assert_allclose(np.array(drawn.lines[2][0].get_segments())[..., 0], bars)
    assert su.plot(result, kind="waits").get_title("left") == "The waits have no exact answer"


@covers("claims", su.Validation)
def test_each_claims_error_is_on_its_row_under_its_verdict(draw):
    exact = su.evaluate(DAY, TIMES)
    claimed = {"end": 1.3 * exact.end, "idle": exact.idle, "cost": 0.8 * exact.cost}
    ax = draw(su.validate(DAY, TIMES, claimed=claimed, rtol=0.05, replications=50, rng=1))
    names = rows_from_the_top(ax)
    drawn = {
        names[int(row)]: (verdict.get_label(), error)
        for verdict in ax.lines[1:]
        for error, row in verdict.get_xydata()
    }
    assert drawn == {
        "end": ("disagree", pytest.approx(30)),
        "idle": ("agree", pytest.approx(0, abs=1e-9)),
        "cost": ("disagree", pytest.approx(-20)),
    }
    band = labelled(ax.containers, "not rejected")[names.index("idle")]
    assert (band.get_x(), band.get_width()) == pytest.approx((-5, 10))


@pytest.mark.slow
@covers("claims", su.Validation)
def test_simulated_claims_carry_their_precision(draw):
    claimed = {"waits": [np.nan, 9, np.nan, 7], "end": 20}
    result = su.validate(NOISY, TIMES, claimed=claimed, replications=5000, rng=1)
    ax = draw(result)
    assert rows_from_the_top(ax) == ["waits, customer 2", "waits, customer 4", "end"]
    assert_line(
        labelled(ax.lines, "disagree"), [100 * c.relative_error for c in result.claims], range(3)
    )
    widths = [100 * (c.high - c.low + 2 * c.margin) / c.found for c in result.claims]
    assert_allclose([band.get_width() for band in labelled(ax.containers, "not rejected")], widths)


@pytest.mark.slow
@covers("claims", su.Validation)
def test_the_one_wrong_claim_among_too_many_is_shown(draw):
    day, times = su.Scenario(40, 0.8), np.arange(40)
    claimed = su.evaluate(day, times).waits * np.where(times == 39, 1.5, 1)
    ax = draw(su.validate(day, times, claimed={"waits": claimed}, replications=50, rng=1))
    assert rows_from_the_top(ax) == [f"waits, customer {k}" for k in (*range(1, 32), 40)]
    assert_line(labelled(ax.lines, "disagree"), [50], [31])


@covers("convergence", su.Validation, Convergence)
def test_convergence(draw, validation):
    run = validation.convergence
    assert len(run.days) > 1
    for ax in draw(validation), draw(run):
        assert_line(labelled(ax.lines, "found"), run.days, run.error)
        assert_line(labelled(ax.lines, "expected: 1/√days"), run.days, run.expected_error)


@covers("waits", su.CrossCheck)
def test_a_cross_check_tells_the_engines_apart(draw):
    # The real engines agree, which would hide a swap.
    waits = {"simpy": np.array([1, 4, 2, 3]), "compiled": np.array([7, 5, 8, 6])}
    result = su.validate(NOISY, TIMES, replications=20, rng=1)
    lines = by_legend(draw(dataclasses.replace(result, waits=waits)))
    for engine in waits:
        assert_line(lines[engine], CUSTOMERS, waits[engine])


def assert_simulated_costs(ax, comparison, names):
    assert rows_from_the_top(ax) == names
    costs = [comparison.simulated[name]["cost"] for name in names]
    assert_estimates(
        labelled(ax.containers, "simulated, 95% interval"),
        [cost.value for cost in costs],
        range(len(names)),
        across=[cost.margin for cost in costs],
    )


@covers("costs", su.Comparison)
def test_costs_of_schedules(draw):
    result = su.compare(DAY, SCHEDULES, replications=200, rng=1)
    ax = draw(result)
    assert_simulated_costs(ax, result, list(SCHEDULES))
    exact = [su.evaluate(DAY, times).cost for times in SCHEDULES.values()]
    assert_line(labelled(ax.lines, "exact"), exact, range(3))
    assert_allclose(labelled(ax.lines, "optimum").get_xdata(), su.optimize(DAY).cost)


@covers("costs", su.Comparison)
def test_an_exact_cost_stays_on_its_row_when_earlier_scenarios_have_none(draw):
    two = dataclasses.replace(DAY, servers=2, service=su.Gamma(1.3, 1))
    days = {"noisy": NOISY, "two servers": two, "calm": DAY}
    result = su.compare(days, TIMES, replications=200, rng=1)
    ax = draw(result)
    assert_simulated_costs(ax, result, list(days))
    assert_line(labelled(ax.lines, "exact"), [su.evaluate(DAY, TIMES).cost], [2])
    assert "optimum" not in [line.get_label() for line in ax.lines]


@covers("costs", su.Comparison)
def test_a_cost_that_is_not_exact_has_no_mark(draw):
    day = dataclasses.replace(DAY, noise={"offset": su.Uniform(-0.5, 0.5)})
    ax = draw(su.compare(day, {"close": TIMES, "apart": [0, 2, 4, 6]}, replications=200, rng=1))
    assert_line(labelled(ax.lines, "exact"), [su.evaluate(day, [0, 2, 4, 6]).cost], [1])
    assert not {"optimum", "best found"} & {line.get_label() for line in ax.lines}


@covers("costs", su.Comparison)
def test_an_unproven_schedule_is_not_drawn_as_the_optimum(draw):
    day = dataclasses.replace(DAY, servers=2)
    ax = draw(su.compare(day, SCHEDULES, replications=200, rng=1))
    assert_allclose(labelled(ax.lines, "best found").get_xdata(), su.optimize(day).cost)


def test_an_evaluation_without_waits_draws_its_gaps():
    result = su.evaluate(dataclasses.replace(DAY, noise={"offset": su.Normal(0, 1)}), [1, 2, 4, 7])
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in su.plot(result).patches}
    assert bars == {1: 1, 2: 1, 3: 2, 4: 3}
    with pytest.raises(su.InputError, match="no exact waits exist with an offset"):
        su.plot(result, kind="waits")


@pytest.mark.slow
@covers("tornado", su.Stress)
def test_the_tornado_marks_exact_changes(draw):
    own = {"late": {"late_start": 1}, "early": {"offset": su.Normal(-1, 1)}}
    ax = draw(su.stress(DAY, TIMES, disturbances=own, replications=200, rng=1))
    late = su.evaluate(dataclasses.replace(DAY, noise=own["late"]), TIMES)
    change, row = late.cost - su.evaluate(DAY, TIMES).cost, rows_from_the_top(ax).index("late")
    assert_line(labelled(ax.lines, "exact"), [change], [row])


@covers("times", su.Comparison)
def test_appointment_times_stack_up_around_their_row(draw):
    schedules = {"mine": TIMES, "a pair": [0, 1, 1, 4], "together": [0, 0, 0, 0]}
    ax = draw(su.compare(DAY, schedules, replications=20, rng=1))
    assert rows_from_the_top(ax) == list(schedules)
    mine, pair, together, close = ax.lines
    assert_line(mine, TIMES, [0, 0, 0, 0])
    assert_line(pair, [0, 1, 1, 4], [1, 0.875, 1.125, 1])
    assert_line(together, [0, 0, 0, 0], [1.7, 1.9, 2.1, 2.3])
    assert_allclose(close.get_xdata(), 6)


@covers("costs", su.NoShowCost)
def test_costs_of_no_shows(draw):
    result = su.no_show_cost(DAY)
    ax = draw(result)
    days = ["same attendance, no no-shows", "no-shows, planned for", "no-shows, ignored"]
    assert rows_from_the_top(ax) == days
    costs = [day["cost"] for day in (result.no_no_shows, result.planned, result.ignored)]
    assert_row_bars(ax.patches, range(3), 0, costs)
    assert_allclose([float(text.get_text()) for text in ax.texts], costs, rtol=1e-3)


@covers("tradeoff", su.Tradeoff)
def test_the_trade_off_marks_schedules_and_values_of_gamma(draw):
    result = su.tradeoff(DAY, SCHEDULES)
    ax = draw(result)
    lines = by_legend(ax)
    idle, waits = np.array([(point.idle, point.mean_wait) for point in result.curve]).T
    assert_line(lines["optimal schedules"], idle, waits)
    for name, times in SCHEDULES.items():
        exact = su.evaluate(DAY, times)
        assert_line(lines[name], [exact.idle], [exact.mean_wait])
    gammas = {(point.idle, point.mean_wait): point.gamma for point in result.curve}
    assert ax.texts
    assert all(note.get_text() == f"γ = {gammas[note.xy]:.2f}" for note in ax.texts)


@covers("capacity", su.Capacity)
def test_capacity_parts_the_numbers_that_fit_from_the_rest(draw):
    result = su.capacity(DAY, max_wait=0.9, max_overtime_probability=0.2)
    ax = draw(result)
    chances = {attempt.customers: 100 * attempt.overtime_probability for attempt in result.attempts}
    for label, numbers in {
        "within both limits": [number for number in chances if number <= result.customers],
        "not within": [number for number in chances if number > result.customers],
    }.items():
        assert numbers
        assert_line(labelled(ax.lines, label), numbers, [chances[number] for number in numbers])
    assert_allclose(labelled(ax.lines, "limit").get_ydata(), 20)
    assert ax.get_title("left") == f"{result.customers} fit, with a mean wait of at most 0.9"


@covers("profit", su.Overbooking)
def test_the_profit_is_drawn_against_the_number_booked(draw):
    result = su.overbook(su.Scenario(1, 0.8, close=3), su.Costs(overtime=5), revenue=3)
    ax, table = draw(result), result.to_frame()
    assert_line(labelled(ax.lines, "optimal schedules"), table.customers, table.profit)
    assert_line(labelled(ax.lines, "best"), [result.customers], [result.profit])


@covers("moves", su.Replan)
def test_each_move_runs_from_its_old_time_to_its_new_one(draw):
    plan = su.reschedule(DAY, TIMES, now=0.6, waiting=1, in_service_for=0.5, notice=1.5)
    lines = {line.get_label(): line for line in draw(plan).lines}
    assert_line(lines["stays"], TIMES[:3], CUSTOMERS[:3])
    assert_line(lines["moves from"], [3], [4])
    assert_line(lines["moves to"], plan.schedule.times[3:], [4])
    assert list(lines["now"].get_xdata()) == [0.6, 0.6]


@covers("waits", su.Backtest)
def test_a_backtest_sets_the_logs_waits_beside_the_models(draw):
    check = su.backtest(ROOT / "examples" / "visits.csv", {"service": "constant:5"}, rng=1)
    hours, ax = check.to_frame().query("by == 'hour' and measure == 'wait'"), draw(check)
    assert_allclose(labelled(ax.lines, "the log").get_ydata(), hours.observed)
    assert_allclose(labelled(ax.lines, "the model").get_ydata(), hours.predicted)
    assert_allclose(
        labelled(ax.lines, "missed beyond chance").get_ydata(), hours.observed[hours.missed]
    )
    assert [label.get_text() for label in ax.get_xticklabels()] == hours.group.tolist()
    assert "disagree (likely cause: visit lengths)" in ax.get_title("left")


@covers("finishes", su.Backtest)
def test_a_backtest_shows_when_visits_end_with_a_range(draw):
    check = su.backtest(ROOT / "examples" / "visits.csv", rng=1)
    hours = check.to_frame().query("by == 'hour' and measure == 'finish'")
    ends = np.array(labelled(draw(check).collections, "95% range").get_segments())[:, :, 1]
    assert_allclose(ends, np.c_[hours.predicted + hours.low, hours.predicted + hours.high])


@covers("gaps", su.BestPolicy)
def test_a_policys_gaps_stand_beside_the_fixed_ones(draw):
    best = su.best_policy(DAY)
    lines = draw(best).lines
    assert_allclose(labelled(lines, "1 present").get_ydata(), [best.gap(k, 1) for k in range(3)])
    assert_allclose(
        labelled(lines, "best fixed schedule").get_ydata(), su.optimize(DAY).schedule.gaps
    )


@covers("ages", su.BestPolicy)
def test_a_policys_gap_falls_as_a_visit_of_known_length_ages(draw):
    line = labelled(
        draw(su.best_policy(su.Scenario(4, 0.8, su.Uniform(9.9, 10.1)))).lines, "2 present"
    )
    assert_allclose(line.get_ydata(), 20 - line.get_xdata(), atol=0.3)


@covers("durations", su.Fit)
def test_the_histogram_and_the_fitted_laws_are_densities(draw):
    result = su.fit(ROOT / "examples" / "visits.csv")
    ax = draw(result)
    heights, edges, _ = labelled(ax.patches, "the log").get_data()
    counts = np.diff([np.sum(result.sample < edge) for edge in edges])
    assert_allclose(heights * np.diff(edges), counts / len(result.sample))
    assert counts.sum() >= 0.995 * len(result.sample)
    assert len(ax.lines) == len(result.laws) == 4
    for fitted in result.laws:
        line = labelled(ax.lines, f"{fitted.name} (distance {fitted.distance:.3f})")
        durations, density = line.get_data()
        area = np.cumsum(density * np.diff(durations, prepend=0))
        assert_allclose(area, 1 - fitted.law.survival(durations), atol=1e-9)


@pytest.fixture(scope="module")
def stress():
    return su.stress(DAY, SCHEDULES, disturbances=DISTURBANCES, replications=500, rng=1)


@covers("tornado", su.Stress)
def test_the_tornado_runs_from_the_most_harm_to_the_least(draw, stress):
    ax = draw(stress)
    assert ax.get_title("left") == "What hurts 'mine'"
    assert rows_from_the_top(ax) == BY_HARM
    changes = [stress.change(name, "mine") for name in BY_HARM]
    values, margins = np.array([(change.value, change.margin) for change in changes]).T
    error_bars, bars = ax.containers
    assert_row_bars(bars, range(4), 0, values)
    assert_error_bars(error_bars, values, range(4), across=margins)
    assert [to_hex(bar.get_facecolor()).upper() for bar in bars] == [RED, RED, BLUE, BLUE]
    assert [bool(bar.get_hatch()) for bar in bars] == [False, False, True, False]


@covers("ranking", su.Stress)
def test_the_ranking_measures_from_each_days_own_cheapest(draw, stress):
    ax, days = draw(stress), ["calm", *BY_HARM]
    assert rows_from_the_top(ax) == days
    costs = stress.to_frame().pivot(index="disturbance", columns="schedule", values="cost")
    assert costs.idxmin(axis=1).nunique() > 1
    for name in SCHEDULES:
        assert_line(by_legend(ax)[name], (costs[name] - costs.min(axis=1))[days], range(5))


@pytest.fixture(scope="module")
def curve():
    schedules = {"mine": TIMES, "later": [0, 2, 4, 6]}
    return su.stress_curve(DAY, schedules, sizes=[0, 1, 8], replications=2000, rng=1)


def assert_curves(ax, curve, estimates):
    lines = by_legend(ax)
    bands = {to_hex(band.get_facecolor()[0]): band for band in ax.collections}
    for name in curve.schedules:
        values, lows, highs = np.array([(e.value, e.low, e.high) for e in estimates[name]]).T
        assert_line(lines[name], [0, 1, 8], values)
        assert_band(bands[to_hex(lines[name].get_color())], [0, 1, 8], lows, highs)
    (crossing,) = curve.crossings
    for name in curve.schedules:
        height = np.interp(crossing.size, *lines[name].get_data())
        assert_line(lines["crossing"], [crossing.size], [height])


@covers("costs", su.StressCurve)
def test_cost_curves_meet_at_the_marked_crossing(draw, curve):
    assert_curves(draw(curve), curve, curve.curves)


@covers("crossings", su.StressCurve)
def test_crossings_are_drawn_from_the_first_schedules_cost(draw, curve):
    ax = draw(curve)
    assert_curves(ax, curve, curve.differences)
    assert ax.get_ylabel() == "Cost minus that of 'mine'"


@pytest.mark.parametrize(
    ("kind", "measure", "label"), [(None, "cost", "Cost"), ("idle", "idle", "Idle")]
)
def test_a_sweep_has_a_line_a_setting_along_its_sorted_longest_axis(kind, measure, label):
    grid = {"customers": [4, 3], "show": [0.9, 0.5, 0.7]}
    ax = su.plot(su.sweep("evaluate", grid, schedule="equal", workers=1), kind=kind)
    lines, shows = by_legend(ax, *ax.figure.legends), [0.5, 0.7, 0.9]
    assert list(lines) == ["n = 4", "n = 3"]
    for size in grid["customers"]:
        days = [su.evaluate(su.Scenario(size, show), range(size)) for show in shows]
        assert_line(lines[f"n = {size}"], shows, [getattr(day, measure) for day in days])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Show rate, p", label)


def test_a_sweep_over_words_puts_each_value_over_its_word():
    frame = su.sweep("evaluate", {"schedule": ["equal", "bailey-welch"]}, customers=3, workers=1)
    ax = su.plot(frame)
    words = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    (line,) = ax.lines
    assert {words[place]: cost for place, cost in line.get_xydata()} == {
        "equal": pytest.approx(su.evaluate(su.Scenario(3), [0, 1, 2]).cost),
        "bailey-welch": pytest.approx(su.evaluate(su.Scenario(3), [0, 0, 1]).cost),
    }


@pytest.fixture(scope="module")
def gaps():
    return su.study.optimal_gaps(customers=4, show=(0.9, 0.6), gamma=(0.3, 0.1))


def assert_gaps(line, frame, show, gamma):
    rows = frame[(frame["show"] == show) & (frame["gamma"] == gamma)]
    assert_line(line, [1, 2, 3], rows["gap"])


def test_a_study_has_a_panel_a_system_under_one_legend(gaps):
    figure = su.plot(gaps).figure
    assert [ax.get_title("left") for ax in figure.axes] == ["n = 4, p = 0.9", "n = 4, p = 0.6"]
    for ax, show in zip(figure.axes, (0.9, 0.6), strict=True):
        for gamma in 0.3, 0.1:
            assert_gaps(by_legend(ax, *figure.legends)[f"γ = {gamma}"], gaps, show, gamma)


def test_on_one_axes_a_studys_panels_become_lines(gaps):
    lines = by_legend(su.plot(gaps, plt.subplots()[1]))
    assert len(lines) == 4
    for show in 0.9, 0.6:
        for gamma in 0.3, 0.1:
            assert_gaps(lines[f"p = {show}, γ = {gamma}"], gaps, show, gamma)


@pytest.mark.slow
def test_a_study_of_several_measures_has_a_panel_for_each():
    frame = su.study.cost_against_show(customers=3, show=(0.9, 0.5, 0.7), gamma=0.2)
    panels = {ax.get_ylabel(): ax for ax in su.plot(frame).figure.axes}
    for label, measure in {
        "Φ": "phi",
        "Ω": "omega",
        "Φ / np": "phi_per_attendee",
        "Ω / np": "omega_per_attendee",
    }.items():
        (line,) = panels[f"{label} (mean services)"].lines
        assert_line(line, [0.5, 0.7, 0.9], frame[measure].iloc[[1, 2, 0]])
