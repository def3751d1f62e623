"""Test a user's claimed values of any measure, against exact answers or simulated days.

`reading` checks what was claimed. Each claimed number then gets an interval that holds its true
value, from `exact_values` or else from the simulated `intervals`. `verdicts` sets the claim against
that interval, within its margins, and `judge` runs these steps.
"""
