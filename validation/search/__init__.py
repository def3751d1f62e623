"""Runs the optimiser of `analytic.optimization` on any day, exact or simulated."""
