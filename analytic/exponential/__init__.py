"""Exponential service: the queue length is a Markov chain. Time is in mean services."""
