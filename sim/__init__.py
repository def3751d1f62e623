"""Simulated answers: scenario → draws → an engine → outcomes → running estimates."""

from sim.compiled import compiled_engine
from sim.draws import Draws
from sim.event_model import simpy_engine
from sim.outcomes import Arm, Engine, Outcomes
from sim.result import Simulation
from sim.simulation import simulate
from sim.tracing import Trace, trace

__all__ = [
    "Arm",
    "Draws",
    "Engine",
    "Outcomes",
    "Simulation",
    "Trace",
    "compiled_engine",
    "simpy_engine",
    "simulate",
    "trace",
]
