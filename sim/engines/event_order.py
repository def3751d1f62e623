"""The order in which things happen within one instant of the SimPy model.

SimPy fires simultaneous events by priority, and within a priority in the order of their creation.
Whatever a hook yields has SimPy's normal priority, and the model's own steps come after that. So a
hook that takes no time has finished before the model's next step, just as if there were no hook.
"""

import simpy
from simpy.events import NORMAL, EventPriority

# Giving up comes last, so a server who comes free as someone's patience ends still serves them.
DESK, ARRIVAL, END_OF_SERVICE, CHOICE, GIVING_UP = (EventPriority(NORMAL + k) for k in range(1, 6))


class Step(simpy.Event):
    """A step of the model, which takes its turn among those at its instant."""

    def after(self, delay: float, turn: EventPriority, value: object = None) -> "Step":
        self._ok, self._value = True, value
        self.env.schedule(self, turn, delay)
        return self
