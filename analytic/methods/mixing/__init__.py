"""Noise that is drawn once a day, such as the pace: solve the day at some values, and average.

The values are the nodes of a quadrature rule. In this package a "rule" always means such a rule,
and never a booking rule.
"""
