"""The planning questions: the best times, how many to book, and what no-shows cost.

Each is answered exactly where that is possible, and by simulation elsewhere.
"""

from showup.planning.adding_up import add_up
from showup.planning.booking_limit import Capacity, capacity
from showup.planning.frontier import Tradeoff, tradeoff
from showup.planning.list_totals import ListTotals
from showup.planning.no_shows import NoShowCost, no_show_cost
from showup.planning.optimizing import optimize
from showup.planning.overbooking import overbook
from showup.planning.profit import Overbooking
from showup.planning.replan import Move, Replan
from showup.planning.rescheduling import reschedule

__all__ = [
    "Capacity",
    "ListTotals",
    "Move",
    "NoShowCost",
    "Overbooking",
    "Replan",
    "Tradeoff",
    "add_up",
    "capacity",
    "no_show_cost",
    "optimize",
    "overbook",
    "reschedule",
    "tradeoff",
]
