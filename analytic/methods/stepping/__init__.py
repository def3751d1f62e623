"""One server whose customers can arrive at any time: unpunctual customers, or walk-ins.

Lindley's recursion jumps from one appointment to the next, which is not enough here. These methods
step through the day on a lattice, one cell of time after another.
"""
