"""The engines, which turn drawn days into outcomes: a SimPy model, and compiled loops.

`choice` turns whatever was passed as `engine=` into one of them.
"""
