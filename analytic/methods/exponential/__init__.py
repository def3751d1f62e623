"""Exponential service, for which the number of people present is a Markov chain.

These methods have no numerical error but rounding. Their kernels measure time in mean services, or
in mean phases where a service is a sum of exponential phases.
"""
