"""Searches for the least cost, each with a bound on what it may have missed."""
