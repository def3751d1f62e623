# The public names, for type checkers and for the lazy loading in __init__.py.

from . import study as study
from .core import (
    RULES as RULES,
    Arm as Arm,
    Behaviour as Behaviour,
    BestPolicy as BestPolicy,
    Bookings as Bookings,
    Break as Break,
    ClaimCheck as ClaimCheck,
    Comparison as Comparison,
    Constant as Constant,
    Convergence as Convergence,
    Costs as Costs,
    CrossCheck as CrossCheck,
    Draws as Draws,
    Empirical as Empirical,
    Engine as Engine,
    Estimate as Estimate,
    Evaluation as Evaluation,
    Exponential as Exponential,
    Gamma as Gamma,
    InputError as InputError,
    Interruptions as Interruptions,
    Law as Law,
    Lognormal as Lognormal,
    Noise as Noise,
    Normal as Normal,
    Note as Note,
    Optimum as Optimum,
    Outcomes as Outcomes,
    PhaseType as PhaseType,
    Policy as Policy,
    Result as Result,
    Scenario as Scenario,
    Schedule as Schedule,
    SearchReport as SearchReport,
    SimulatedOptimum as SimulatedOptimum,
    Simulation as Simulation,
    Situation as Situation,
    Stress as Stress,
    StressCurve as StressCurve,
    StressedDay as StressedDay,
    Trace as Trace,
    Triangular as Triangular,
    Uniform as Uniform,
    Validation as Validation,
    Visitor as Visitor,
    Visitors as Visitors,
    Visits as Visits,
    Weibull as Weibull,
    best_policy as best_policy,
    closed_forms as closed_forms,
    compare as compare,
    compiled_engine as compiled_engine,
    evaluate as evaluate,
    replanning as replanning,
    rule as rule,
    simpy_engine as simpy_engine,
    simulate as simulate,
    steady_state as steady_state,
    stress as stress,
    stress_curve as stress_curve,
    trace as trace,
    validate as validate,
    why_inexact as why_inexact,
    why_unproven as why_unproven,
)
from .fitting import (
    Backtest as Backtest,
    Fit as Fit,
    Uncertainty as Uncertainty,
    backtest as backtest,
    fit as fit,
    uncertainty as uncertainty,
)
from .io.claims import read_claims as read_claims
from .io.config.scenarios import read_scenario as read_scenario, read_setups as read_setups
from .io.config.setup import Setup as Setup
from .io.templates.schedule_output import (
    write_lists as write_lists,
    write_schedule as write_schedule,
)
from .io.templates.schedules import read_lists as read_lists, read_schedule as read_schedule
from .io.templates.template import Template as Template
from .planning import (
    Capacity as Capacity,
    ListTotals as ListTotals,
    Move as Move,
    NoShowCost as NoShowCost,
    Overbooking as Overbooking,
    Replan as Replan,
    Tradeoff as Tradeoff,
    add_up as add_up,
    capacity as capacity,
    no_show_cost as no_show_cost,
    optimize as optimize,
    overbook as overbook,
    reschedule as reschedule,
    tradeoff as tradeoff,
)
from .plots import plot as plot
from .progress_display import progress_bars as progress_bars
from .study import Reproduction as Reproduction, reproduce as reproduce
from .sweeps import read_sweep as read_sweep, sweep as sweep
from .sweeps.cluster import dask_executor as dask_executor

__version__: str
