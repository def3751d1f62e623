"""Simulated answers: scenario → draws → an engine → outcomes → visits → estimates."""

from sim.behaviour import Behaviour, Visitor
from sim.compiled import compiled_engine
from sim.draws import Draws
from sim.event_engine import simpy_engine
from sim.outcomes import Arm, Engine, Outcomes
from sim.result import Simulation
from sim.simulation import simulate
from sim.tracing import Trace, trace
from sim.visits import Visits

__all__ = [
    "Arm",
    "Behaviour",
    "Draws",
    "Engine",
    "Outcomes",
    "Simulation",
    "Trace",
    "Visitor",
    "Visits",
    "compiled_engine",
    "simpy_engine",
    "simulate",
    "trace",
]
