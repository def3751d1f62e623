"""Simulation: estimate a schedule's measures by running many random days.

The data flow one way::

    scenario → draws → an engine → outcomes → visits → a tally → a result

These words are used throughout the package.

- An arm is one schedule in one scenario.
- The draws are everything random about some days, made before any engine sees them.
- An engine turns an arm and draws into outcomes: the waits and the end of each day.
- A chunk is the days that are drawn and run at once. A block is some chunks that share their random
  streams, and is one task for a worker.
- A tally keeps running statistics of the days that it is given, and can merge with another.
- A total is one number a day, such as the sum of the waits. Measures are made from the means of
  totals.
- A scramble is one independently randomised copy of Sobol's sequence.
- "Own", as in an own engine or an own measure, means written by the user.
"""

from showup_model.estimate import Estimate
from sim.engines.behaviour import Behaviour, Visitor
from sim.engines.compiled import compiled_engine
from sim.engines.event_engine import simpy_engine
from sim.outcomes import Arm, Bookings, Engine, Outcomes
from sim.result import Simulation
from sim.sampling.draws import Draws
from sim.simulation import simulate
from sim.tracing import Trace, trace
from sim.visits import Visitors, Visits

__all__ = [
    "Arm",
    "Behaviour",
    "Bookings",
    "Draws",
    "Engine",
    "Estimate",
    "Outcomes",
    "Simulation",
    "Trace",
    "Visitor",
    "Visitors",
    "Visits",
    "compiled_engine",
    "simpy_engine",
    "simulate",
    "trace",
]
